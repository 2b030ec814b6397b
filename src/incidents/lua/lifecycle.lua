-- The changes of state that the scripts in this folder share. An incident is:
--   gl:incident:ID          hash, as incident.ts describes it
--   gl:incident:ID:alerts   hash of alert key to JSON
--   gl:incident:ID:firing   sorted set of alert keys, by when they started
--   gl:incident:ID:groups   for a storm: sorted set of the incidents folded into it, by firing alerts
--   gl:incident:ID:entries  hash of entry key to JSON, as entry.ts describes it
--   gl:incident:ID:messages hash of what its thread has been sent
-- and it is listed in gl:incidents (by opening), and :open (by last alert) or :closed (by closing).
-- The hash gl:groups leads from a group key to its latest incident, and gl:firing from a firing alert's key.
--@include ../../platform/lua/wake.lua
local FLAPPING_AT = 3 -- reopenings
local COALESCE = 1000 -- ms that a routine update waits for others

local function key_of(id, part)
  return 'gl:incident:' .. id .. (part and ':' .. part or '')
end

local function field(id, name)
  return redis.call('HGET', key_of(id), name)
end

local function number(id, name)
  return tonumber(field(id, name)) or 0
end

-- Brings up to date the thread that shows the incident: its own, or its storm's.
local function show(id, delay)
  local storm = field(id, 'storm')
  wake('thread', storm or id, storm and COALESCE or delay)
end

local function record(id, event, by)
  local key = 'event:' .. redis.call('HINCRBY', key_of(id), 'events', 1)
  redis.call('HSET', key_of(id, 'entries'), key,
    cjson.encode({ type = 'event', key = key, at = now, event = event, by = by }))
end

local function create(kind, subject, title, severity, channel)
  local id = tostring(redis.call('INCR', 'gl:incidents:last'))
  redis.call('HSET', key_of(id), 'id', id, 'kind', kind, 'state', 'open', 'subject', subject, 'title', title,
    'severity', severity, 'channel', channel, 'openedAt', now, 'lastAlertAt', now)
  redis.call('ZADD', 'gl:incidents', now, id)
  redis.call('ZADD', 'gl:incidents:open', now, id)
  return id
end

local function reopen(id)
  redis.call('HSET', key_of(id), 'state', 'open')
  redis.call('HDEL', key_of(id), 'closedAt', 'resolvedBy')
  redis.call('ZREM', 'gl:incidents:closed', id)
  redis.call('ZADD', 'gl:incidents:open', now, id)
  local reopens = redis.call('HINCRBY', key_of(id), 'reopens', 1)
  if reopens <= FLAPPING_AT then record(id, reopens < FLAPPING_AT and 'reopened' or 'flapping') end
  show(id, 0)
end

-- Adds to the counts of an incident and of its storm. Returns how many of its alerts fire.
local function add_counts(id, alerts, firing)
  if alerts ~= 0 then redis.call('HINCRBY', key_of(id), 'alerts', alerts) end
  local total = redis.call('HINCRBY', key_of(id), 'firing', firing)
  local storm = field(id, 'storm')
  if storm then
    redis.call('ZADD', key_of(storm, 'groups'), total, id)
    add_counts(storm, alerts, firing)
  end
  return total
end

-- `state` is resolved or stale. Alerts that still fire are forgotten, so a repeat of one counts as new.
local function close(id, state, by)
  if field(id, 'state') ~= 'open' then return end
  add_counts(id, 0, 0 - number(id, 'firing'))
  for _, key in ipairs(redis.call('ZRANGE', key_of(id, 'firing'), 0, -1)) do redis.call('HDEL', 'gl:firing', key) end
  redis.call('UNLINK', key_of(id, 'firing'))
  redis.call('HSET', key_of(id), 'state', state, 'closedAt', now)
  if by then redis.call('HSET', key_of(id), 'resolvedBy', by) end
  redis.call('ZREM', 'gl:incidents:open', id)
  redis.call('ZADD', 'gl:incidents:closed', now, id)
  if number(id, 'reopens') < FLAPPING_AT then record(id, state, by) end
  show(id, 0)
  local storm = field(id, 'storm')
  if not storm then
    wake('close', id, 0)
  elseif number(storm, 'firing') == 0 then
    close(storm, state, by)
  end
end

local function leave_storm(id)
  local storm = field(id, 'storm')
  redis.call('HDEL', key_of(id), 'storm')
  redis.call('ZREM', key_of(storm, 'groups'), id)
  if add_counts(storm, 0 - number(id, 'alerts'), 0 - number(id, 'firing')) == 0 then close(storm, 'resolved') end
  show(storm, 0)
end

-- Gives an incident that is folded into a storm a thread of its own.
local function promote(id, by)
  leave_storm(id)
  record(id, 'promoted', by)
  show(id, 0)
  wake('triage', id, 0)
end
