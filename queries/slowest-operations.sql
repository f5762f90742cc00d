-- The request names with the highest 95th percentile of duration, in milliseconds.
-- @param top integer = 20 -- How many names.
-- @param minRequests integer = 1 -- Leaves out names with fewer requests.
-- @param app string = null -- Only the items with this appName.
WITH timed AS NOT MATERIALIZED (
  SELECT name, duration, itemCount, floor(32 * asinh(duration)) AS bucket
  FROM requests
  WHERE duration IS NOT NULL AND ($app IS NULL OR appName = $app)
),
-- A percentile is the smallest duration at which the running weight reaches its share.
-- A histogram finds the narrow bucket in which that happens, so that only a few durations need sorting.
histogram AS MATERIALIZED (
  SELECT name, bucket, sum(itemCount) AS weight, fsum(duration * itemCount) AS spent, max(duration) AS longest
  FROM timed
  GROUP BY name, bucket
),
buckets AS MATERIALIZED (
  SELECT
    name,
    bucket,
    sum(weight) OVER (PARTITION BY name ORDER BY bucket) - weight AS below,
    sum(weight) OVER (PARTITION BY name) AS total
  FROM histogram
  QUALIFY 50 * total BETWEEN 100 * below AND 100 * (below + weight)
    OR 95 * total BETWEEN 100 * below AND 100 * (below + weight)
),
candidates AS (
  SELECT name, bucket, duration, sum(itemCount) AS weight
  FROM timed t SEMI JOIN (SELECT name, bucket FROM buckets) b ON t.name IS NOT DISTINCT FROM b.name AND t.bucket = b.bucket
  GROUP BY ALL
),
ranked AS (
  SELECT b.name, duration, total, below + sum(weight) OVER (PARTITION BY b.name, b.bucket ORDER BY duration) AS running
  FROM candidates c JOIN buckets b ON c.name IS NOT DISTINCT FROM b.name AND c.bucket = b.bucket
),
percentiles AS (
  SELECT
    name,
    min(duration) FILTER (100 * running >= 50 * total) AS p50_duration,
    min(duration) FILTER (100 * running >= 95 * total) AS p95_duration
  FROM ranked
  GROUP BY name
),
totals AS (
  SELECT name, sum(weight) AS events, fsum(spent) / sum(weight) AS avg_duration, max(longest) AS max_duration
  FROM histogram
  GROUP BY name
)
SELECT t.name, events AS requests, avg_duration, p50_duration, p95_duration, max_duration
FROM totals t JOIN percentiles p ON t.name IS NOT DISTINCT FROM p.name
WHERE events >= $minRequests
ORDER BY p95_duration DESC, t.name
LIMIT $top
