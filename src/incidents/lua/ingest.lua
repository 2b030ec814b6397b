-- Stores alerts: deduplicates them, finds or opens the incident of each group, and spends thread tokens.
-- Running it twice with the same arguments changes nothing more than running it once.
-- ARGV: thread burst, thread refill ms, debounce ms, reopen window ms; then one text that has a line
--   for each field. For each group:
--   key, kind, cluster, subject JSON, title, severity, lead alert's key, channel, mention, alert count;
--   then for each of its alerts: key, status, start time (0 if unknown), JSON.
-- Result: { how many new alerts were folded into a storm, the jobs to dispatch }.
--@include placement.lua
local RANK = { info = 1, warning = 2, critical = 3 }
local REMEMBER_RESOLVED = 48 * 3600 * 1000 -- the longest that a sender retries
local KEEP_RESOLVED = 1000 -- resolved alerts whose details one incident keeps
local limits = {
  burst = tonumber(ARGV[1]),
  refill = tonumber(ARGV[2]),
  debounce = tonumber(ARGV[3]),
  reopen_within = tonumber(ARGV[4]),
}
local input, position = ARGV[5], 1
local folded = 0

local function line()
  local from, to = position, string.find(input, '\n', position, true) or #input + 1
  position = to + 1
  return string.sub(input, from, to - 1)
end

-- Senders repeat and reorder, so a notification may be about a run of the alert that is already over.
local function has_ended(key, started)
  return started > 0 and started <= (tonumber(redis.call('GET', 'gl:resolved:' .. key)) or 0)
end

local function remember_end(key, started)
  if started > 0 and not has_ended(key, started) then
    redis.call('SET', 'gl:resolved:' .. key, started, 'PX', REMEMBER_RESOLVED)
  end
end

local function resolve(id, key, json)
  local alerts, firing = key_of(id, 'alerts'), key_of(id, 'firing')
  redis.call('HDEL', 'gl:firing', key)
  redis.call('ZREM', firing, key)
  if redis.call('HLEN', alerts) - redis.call('ZCARD', firing) > KEEP_RESOLVED and key ~= field(id, 'lead') then
    redis.call('HDEL', alerts, key)
  else
    redis.call('HSET', alerts, key, json)
  end
end

local touched = {}
local function touch(id)
  if touched[id] then return end
  touched[id] = true
  redis.call('HSET', key_of(id), 'lastAlertAt', now)
  redis.call('ZADD', 'gl:incidents:open', now, id)
end

-- Draws the consequences of what a group's alerts did to one incident.
local function settle(id, change, group)
  if change.started + change.stopped > 0 and add_counts(id, change.added, change.started - change.stopped) == 0 then
    return close(id, 'resolved')
  end
  if group.kind == 'test' then return close(id, 'resolved') end
  local severity, last_alert = unpack(redis.call('HMGET', key_of(id), 'severity', 'lastAlertAt'))
  if change.has_lead and RANK[group.severity] > RANK[severity] then
    escalate(id, group, limits)
  elseif not change.is_news and now - tonumber(last_alert) < COALESCE then
    return
  end

  local storm = field(id, 'storm')
  touch(id)
  if storm then touch(storm) end
  wake('thread', storm or id, COALESCE)
  if change.started > 0 then wake('triage', storm or id, limits.debounce) end
  if storm then folded = folded + change.started end
end

-- Applies one alert. Returns its incident, if it has one, and what it did to it.
local function apply(key, status, started, json, group)
  -- A firing alert stays with its incident, even if its sender now words it differently.
  local id = redis.call('HGET', 'gl:firing', key)
  if id and redis.call('HGET', key_of(id, 'alerts'), key) == json then return id, 'repeated' end
  local since = id and tonumber(redis.call('ZSCORE', key_of(id, 'firing'), key))
  local is_current = id and (started == 0 or started >= since)
  if status == 'resolved' then
    remember_end(key, is_current and math.max(started, since) or started)
    if not is_current then return nil end
    resolve(id, key, json)
    return id, 'stopped'
  end
  if not id and not has_ended(key, started) then
    group.id = group.id or incident_for(group, limits)
    id = group.id
    redis.call('HSET', 'gl:firing', key, id)
  elseif not is_current then
    return nil
  end
  local is_added = redis.call('HSET', key_of(id, 'alerts'), key, json) == 1
  local is_started = redis.call('ZADD', key_of(id, 'firing'), 'GT', started, key) == 1
  return id, is_started and 'started' or 'reworded', is_added
end

local function ingest(group, count)
  local changes = {}
  for _ = 1, count do
    local key, status, started, json = line(), line(), tonumber(line()), line()
    local id, outcome, is_added = apply(key, status, started, json, group)
    if id then
      local change = changes[id] or { added = 0, started = 0, stopped = 0 }
      changes[id] = change
      if change[outcome] then change[outcome] = change[outcome] + 1 end
      if is_added then change.added = change.added + 1 end
      change.is_news = change.is_news or outcome ~= 'repeated'
      change.has_lead = change.has_lead or (outcome ~= 'stopped' and key == group.lead)
    end
  end
  for id, change in pairs(changes) do settle(id, change, group) end
end

while position <= #input do
  local group = {
    key = line(), kind = line(), cluster = line(), subject = line(), title = line(),
    severity = line(), lead = line(), channel = line(), mention = line(),
  }
  ingest(group, tonumber(line()))
end
return { folded, woken }
