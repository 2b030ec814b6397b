-- Decides whether an incident gets a thread or folds into a storm. `limits` holds the settings that
-- ingest.lua lists, and `group` the fields of one of its groups.
--@include lifecycle.lua
--@include ../../platform/lua/bucket.lua
local STORM_SETTLES = 2000 -- ms that a storm gathers groups before its first triage

-- Critical alerts have buckets and storms of their own, so that no flood of warnings can hold one back.
local function lane_of(group)
  return group.channel .. ':' .. (group.severity == 'critical' and 'critical' or 'other')
end

local function may_have_thread(group, limits)
  return take('gl:bucket:threads:' .. lane_of(group), limits.burst, limits.refill, 0) == 0
end

-- The incident that a group key leads to, if it is open or closed so lately that it should reopen.
local function current(group_key, limits)
  local id = redis.call('HGET', 'gl:groups', group_key)
  if not id then return nil end
  local state, closed_at, storm = unpack(redis.call('HMGET', key_of(id), 'state', 'closedAt', 'storm'))
  if state == 'open' then return id, true end
  local is_recent = state and now - tonumber(closed_at) <= limits.reopen_within
  if is_recent and (not storm or field(storm, 'state') == 'open') then return id, false end
end

local function open_group(group_key, kind, subject, title, group)
  local id = create(kind, subject, title, group.severity, group.channel)
  redis.call('HSET', key_of(id), 'group', group_key)
  if group.mention ~= '' then redis.call('HSET', key_of(id), 'mention', group.mention) end
  redis.call('HSET', 'gl:groups', group_key, id)
  return id
end

local function fold(id, group, limits)
  local group_key = 'storm:' .. group.cluster .. ':' .. lane_of(group)
  local storm, is_open = current(group_key, limits)
  if not storm then
    storm = open_group(group_key, 'storm', cjson.encode({ cluster = group.cluster }), 'Alert storm', group)
    wake('thread', storm, 0)
    wake('triage', storm, STORM_SETTLES)
  elseif not is_open then
    reopen(storm)
  end
  if group.severity == 'warning' then redis.call('HSET', key_of(storm), 'severity', 'warning') end
  redis.call('HSET', key_of(id), 'storm', storm)
end

-- The open incident for a group's new alerts: the one it has, the one it just had, or a new one.
local function incident_for(group, limits)
  local id, is_open = current(group.key, limits)
  if id then
    if not is_open then reopen(id) end
    return id
  end
  id = open_group(group.key, group.kind, group.subject, group.title, group)
  redis.call('HSET', key_of(id), 'lead', group.lead)
  if group.kind == 'test' then
    wake('thread', id, 0)
  elseif may_have_thread(group, limits) then
    wake('thread', id, 0)
    wake('triage', id, 0)
  else
    fold(id, group, limits)
  end
  return id
end

-- Raises an incident's severity. One that turns critical leaves the storm of warnings that held it.
local function escalate(id, group, limits)
  redis.call('HSET', key_of(id), 'severity', group.severity, 'title', group.title, 'lead', group.lead)
  if group.mention ~= '' then redis.call('HSET', key_of(id), 'mention', group.mention) end
  if group.severity ~= 'critical' then return end
  local storm = field(id, 'storm')
  if not storm then
    record(id, 'escalated')
    return show(id, 0)
  end
  redis.call('HSET', key_of(id), 'channel', group.channel)
  if may_have_thread(group, limits) then return promote(id) end
  leave_storm(id)
  fold(id, group, limits)
  add_counts(field(id, 'storm'), number(id, 'alerts'), number(id, 'firing'))
  add_counts(id, 0, 0)
end
