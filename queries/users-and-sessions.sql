-- The users and sessions seen in requests, page views and custom events, without synthetic traffic.
-- Sampling can drop a user's every item, so on sampled data these two are lower bounds; events is weighted.
-- @param bin duration = 1d -- The length of an interval.
-- @param tz timezone = UTC -- The time zone in which days, weeks and months start.
-- @param app string = null -- Only the items with this appName.
WITH activity AS NOT MATERIALIZED (
  SELECT
    epoch_us(timestamp) // (gcd(epoch($bin::INTERVAL)::BIGINT, 900) * 1000000) AS slot,
    timestamp,
    user_Id,
    session_Id,
    itemCount
  FROM (
    SELECT timestamp, itemCount, appName, user_Id, session_Id, operation_SyntheticSource FROM requests
    UNION ALL
    SELECT timestamp, itemCount, appName, user_Id, session_Id, operation_SyntheticSource FROM pageViews
    UNION ALL
    SELECT timestamp, itemCount, appName, user_Id, session_Id, operation_SyntheticSource FROM customEvents
  )
  WHERE operation_SyntheticSource IS NULL AND ($app IS NULL OR appName = $app)
),
-- A time zone is slow to apply, so it is applied to slots of up to 15 minutes, each of which lies in one interval.
intervals AS (
  SELECT slot, time_bucket($bin::INTERVAL, first, $tz::VARCHAR) AS start
  FROM (SELECT slot, min(timestamp) AS first FROM activity GROUP BY slot)
),
totals AS (
  SELECT start, count(DISTINCT user_Id) AS users, count(DISTINCT session_Id) AS sessions, sum(itemCount) AS events
  FROM activity JOIN intervals USING (slot)
  GROUP BY start
)
SELECT start AS timestamp, users, sessions, events
FROM totals
ORDER BY start
