-- Records that a job must run.
-- ARGV: kind, id, delay ms. Result: the jobs to dispatch.
--@include wake.lua
wake(ARGV[1], ARGV[2], tonumber(ARGV[3]))
return woken
