import { AWKWARD_TEXT } from './store.js';

const kql = (q, parameters = {}) => ({ name: q.replace(/\s+/g, ' '), path: 'kql', parameters: { q, ...parameters } });

function summary(table, text, parameters = {}) {
  const all = { ...Object.fromEntries(new URLSearchParams(text)), ...parameters };
  return { name: `summary ${table} ${text}`, path: `summary/${table}`, parameters: all };
}

/** Each has a total order, so that the two sides' rows can be compared in it. */
export const questions = [
  summary('requests', 'metrics=count,rows'),
  summary('requests', 'by=name&metrics=count,sum:duration,avg:duration,min:duration,max:duration'),
  summary('requests', 'by=name,success&metrics=p50:duration,p95:duration,p99:duration'),
  summary('requests', 'by=client_City&metrics=dcount:user_Id,dcount:session_Id&order=-dcount_user_Id&limit=5'),
  summary('requests', 'bin=6h&by=resultCode&from=2026-03-01T12:00Z&to=2026-03-03'),
  summary('dependencies', 'bin=1d&tz=America/New_York&metrics=count,p90:duration&type=SQL'),
  summary('requests', 'bin=3h&window=9h&metrics=count,avg:duration,dcount:user_Id&last=2d'),
  summary('traces', 'by=severityLevel&message__contains=ORDER&severityLevel__in=0,1,2'),
  summary('pageViews', 'metrics=rows,max:customMeasurements.third,sum:extra.size', {
    by: JSON.stringify([`customDimensions.${AWKWARD_TEXT}`]),
    operation_Name: AWKWARD_TEXT,
  }),
  summary('availabilityResults', 'by=location&metrics=count,min:timestamp,max:timestamp&location__isnull=false'),
  summary('otherEvents', 'metrics=count,avg:sequenceNumber'),
  summary('requests', 'by=name&from=2020-01-01&to=2020-02-01'),

  kql('requests | count'),
  kql('otherEvents | count'),
  kql(
    'print answer = 6 * 7, at = now(), big = tostring(9007199254740993), ["a.b `c`"] = decimal(1.5), id = guid(null)',
  ),
  kql(
    'requests | where timestamp > ago(1d) | summarize count(), countif(success == false) by bin(timestamp, 4h) | order by timestamp',
  ),
  kql('requests | summarize rows = count(), earliest = min(timestamp), latest = max(timestamp)', {
    from: '2026-03-01T23:59:59.999999Z',
    to: '2026-03-02T00:00:00.000001Z',
  }),
  kql('requests | summarize avg(duration), stdev(duration), variance(duration) by name | order by name'),
  kql('requests | summarize percentiles(duration, 50, 95) by resultCode | order by resultCode'),
  kql('requests | summarize dcount(user_Id), dcountif(user_Id, success == false)'),
  kql('requests | summarize arg_max(timestamp, id, duration) by client_City | order by client_City asc'),
  kql(
    'requests | summarize codes = make_set(resultCode) by name | extend codes = array_sort_asc(codes) | order by name',
  ),
  kql('requests | summarize n = count() by operation_Id | summarize operations = count() by n | order by n'),
  kql('dependencies | summarize total = sum(duration) by operation_Id | top 7 by total'),
  kql('requests | top 5 by duration | project timestamp, name, duration, customDimensions, customMeasurements'),
  kql('exceptions | where isnotempty(type) | top 3 by timestamp'),
  kql('requests | take 12 | count'),
  kql('requests | distinct client_CountryOrRegion, client_Browser | order by client_CountryOrRegion, client_Browser'),
  kql('requests | where resultCode == "404" | project timestamp, itemId, url | order by timestamp, itemId'),
  kql(
    'requests | extend path = tostring(parse_url(url).Path) | parse path with "/products/" id:long | summarize max(id), count() by isnull(id) | order by count_',
  ),
  kql(
    'traces | mv-expand word = split(message, " ") to typeof(string) | summarize n = count() by word | order by n, word | take 10',
  ),
  kql(
    'union withsource = table requests, dependencies, exceptions, otherEvents | summarize count() by table | order by table',
  ),
  kql('search in (traces, exceptions) "timeout" or "order" | summarize count() by $table | order by $table'),
  kql(`requests | make-series n = count() default = 0 on timestamp from datetime(2026-03-01) to datetime(2026-03-04) step 12h
    by success | order by success`),
  kql(`requests | summarize requests = count() by operation_Name
    | join kind=leftouter (dependencies | summarize calls = count() by operation_Name) on operation_Name | order by operation_Name`),
  kql(`dependencies | where operation_Id in ((requests | where success == false | distinct operation_Id))
    | summarize count() by target | order by target`),
  kql(`requests | where resultCode == "500" | project operation_Id, name
    | join kind=inner (exceptions | where isnotempty(type) | project operation_Id, type) on operation_Id
    | summarize count() by name, type | order by name, type`),
  kql('let mean = toscalar(requests | summarize avg(duration)); requests | where duration > 3 * mean | count'),
  kql(`requests | summarize n = count() by day = startofday(timestamp) | order by day asc
    | extend change = n - prev(n), total = row_cumsum(n)`),
  kql(`requests | summarize span = max(timestamp) - min(timestamp) by session_Id | where span > 1m
    | summarize longest = max(span), sessions = count()`),
  kql(`requests | lookup (datatable(resultCode:string, meaning:string) ["200", "fine", "404", "gone"]) on resultCode
    | summarize count() by meaning | order by meaning`),
  kql(`requests | extend odd = case(duration < 20, real(nan), duration < 40, 0.0, duration < 60, -1 * 0.0, real(null))
    | summarize n = count() by odd | project n | order by n`),
  kql('AppRequests | summarize sum(ItemCount) by tostring(Properties.AspNetCoreEnvironment) | order by sum_ItemCount'),
  kql(
    'declare query_parameters(text:string); customEvents | where operation_Name == text | project timestamp, text, operation_Name, customDimensions | order by timestamp',
    {
      'param.text': AWKWARD_TEXT,
    },
  ),
  { name: 'a saved KQL query', path: 'queries/slow', parameters: { millis: 150, last: '2d' } },
];
