#!/bin/sh
# Installs those of the named Debian packages that are missing. Where it cannot, it prints the command.
set -eu

python=${PYTHON:-python3}

has() { command -v "$1" >/dev/null 2>&1; }

# A program from anywhere on PATH will do; a library is asked for by its package.
present() {
    case $1 in
    python3) has "$python" ;;
    python3-venv) "$python" -c 'import ensurepip' 2>/dev/null ;;
    python3-dev) "$python" -c 'import os, sysconfig as s
raise SystemExit(not os.path.exists(s.get_config_h_filename()))' 2>/dev/null ;;
    gcc-arm-none-eabi) has arm-none-eabi-gcc ;;
    gcc-aarch64-linux-gnu) has aarch64-linux-gnu-gcc ;;
    qemu-user) has qemu-aarch64 ;;
    lib*) ! has dpkg-query || dpkg-query -W -f '${Status}' "$1" 2>/dev/null | grep -q 'ok installed' ;;
    *) has "$1" ;;
    esac
}

missing=
for package in "$@"; do
    present "$package" || missing="$missing $package"
done
[ -n "$missing" ] || exit 0

renamed() { echo "$missing " | sed "$1; s/ \$//"; }

advise() {
    printf 'Missing:%s. Install with\n    %s\nand run this again.\n' "$missing" "$1" >&2
    exit 3
}

if ! has apt-get; then
    if has dnf; then
        advise "sudo dnf install$(renamed 's/ python3-venv//; s/python3-dev/python3-devel/; s/g++/gcc-c++/; s/nextpnr-ice40/nextpnr/; s/gcc-arm-none-eabi/arm-none-eabi-gcc-cs/')"
    elif has brew; then
        advise "brew install$(renamed 's/ python3-[a-z]*//g; s/iverilog/icarus-verilog/; s/gcc-arm-none-eabi/arm-none-eabi-gcc/; s/qemu-user/qemu/')"
    fi
    advise "your system's package manager; on Debian it is: sudo apt-get install$missing"
fi

sudo=
if [ "$(id -u)" -ne 0 ]; then
    has sudo || advise "su -c 'apt-get update && apt-get install$missing'"
    sudo=sudo
fi
echo "Installing with ${sudo:+sudo }apt-get:$missing"
$sudo apt-get update -qq
# shellcheck disable=SC2086 # the list is meant to be split
$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing >/dev/null
