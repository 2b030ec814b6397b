-- `now` is Redis's clock in milliseconds, so that replicas never disagree about the time.
local clock = redis.call('TIME')
local now = tonumber(clock[1]) * 1000 + math.floor(tonumber(clock[2]) / 1000)
