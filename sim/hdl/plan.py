"""The former name of `Suite`, until the prover has moved to the new one."""

from eigenhw.sim.hdl.suite import Suite

BenchPlan = Suite
