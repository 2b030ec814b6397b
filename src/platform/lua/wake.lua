-- wake(kind, id, delay) records, atomically with a change, that a job must run within `delay` ms.
-- The script returns `woken` to jobs.dispatch(); if that never happens, the sweep finds the record.
--@include now.lua
local woken = {}

local function wake(kind, id, delay)
  local job = kind .. ':' .. id
  if redis.call('ZADD', 'gl:jobs:due', 'LT', 'CH', now + (delay or 0), job) == 1 then
    woken[#woken + 1] = job
  end
end
