/** Expressions and what `print` gives for them. `T` is 2024-02-29T15:04:05.1234567, a Thursday. */
export const scalarCases = {
  conditions: [
    [
      'iff(bool(null), 1, 2.5), iif(true, "a", "b"), case(1 > 2, "x", 2 > 1, "y", "z"), not(1 == 2)',
      [2.5, 'a', 'y', true],
    ],
    [
      'isnull(""), isnotnull(1), notnull(int(null)), isempty(parse_json("")), isnotempty("a"), notempty(dynamic([]))',
      [false, true, false, true, true, true],
    ],
    [
      'coalesce("", "b"), coalesce(int(null), 3), max_of(1, 2.5, int(null)), min_of(3h, 2h), around(5, 4, 1)',
      ['b', 3, 2.5, '02:00:00', true],
    ],
    ['assert(true, "never"), column_ifexists("none", 1), columnifexists("none", "x")', [true, 1, 'x']],
  ],
  conversions: [
    [
      'toint(2.9), toint(-2.9), toint("12.5"), tolong(" 12 "), tolong("0x1F"), tolong("1_0"), toint(3000000000)',
      [2, -2, null, 12, 31, null, null],
    ],
    [
      'todouble("1e3"), toreal(dynamic("2.5")), todecimal(2), tobool("TRUE"), toboolean(0), tobool("yes")',
      [1000, 2.5, 2, true, false, null],
    ],
    [
      'tostring(true), tostring(dynamic(true)), tostring(dynamic("a")), tostring(int(null)), tostring(1d), tostring(T)',
      ['True', 'true', 'a', '', '1.00:00:00', '2024-02-29T15:04:05.1234567Z'],
    ],
    [
      'todatetime(strcat(T)) == T, todatetime(strcat("2/29/2024 3:04:05 PM")), todatetime(strcat("epoch"))',
      [true, '2024-02-29T15:04:05.000000Z', null],
    ],
    [
      'todatetime(strcat("2024-02-29T01:00+02:00")), todatetime(dynamic("2024-02-29"))',
      ['2024-02-28T23:00:00.000000Z', '2024-02-29T00:00:00.000000Z'],
    ],
    [
      'totimespan(strcat("-1.02:03:04.5")), totime(strcat("90m")), totimespan("soon"), tolong(1s)',
      ['-1.02:03:04.5000000', '01:30:00', null, 10_000_000],
    ],
    ['parse_json("{oops"), parsejson("[1]"), toobject("null"), todynamic("[]")', ['{oops', [1], null, []]],
    [
      'tohex(255, 4), tohex(toint(-1)), gettype(1.5), gettype(dynamic({})), strlen(tostring(toguid(tostring(new_guid()))))',
      ['00ff', 'ffffffff', 'real', 'dictionary', 36],
    ],
  ],
  'times in arrays': [
    ['array_sort_asc(pack_array("1", 2d, 10d, -5h))', [['-05:00:00', '2.00:00:00', '10.00:00:00', '1']]],
    ['array_sort_asc(pack_array(dynamic([1]), "a", "1", T, 2))', [[2, '2024-02-29T15:04:05.1234567Z', '1', 'a', [1]]]],
    ['series_subtract(pack_array(2d, 1tick, "x"), pack_array(47h, -1s, 1))', [[36e9, 10_000_001, null]]],
    ['series_subtract(pack_array(datetime(2026-01-02)), pack_array(datetime(2026-01-01)))', [[864e9]]],
    ['totimespan(pack_array(2d)[0] - pack_array(5h)[0])', ['1.19:00:00']],
  ],
  'regular expressions': [
    [
      String.raw`"a cat" matches regex @"\<cat\>", "<cats>" matches regex @"\<cat\>", extract(@"\b{start}(b\w*|c+)\b{end}", 1, "abc bd")`,
      [true, false, 'bd'],
    ],
    [
      String.raw`"a b" matches regex "(?x) a \\s b # (why\n $", "a b" matches regex @"(?x: a ) b", "A b" matches regex @"(?ix) a(?-x) b", " " matches regex @"(?x)[a b]"`,
      [true, true, true, false],
    ],
    [String.raw`extract(@"(?-u:\w+)", 0, "né"), "é😀" matches regex @"(?u)\u{e9}\U0001F600"`, ['n', true]],
  ],
  text: [
    ['hash_sha256(""), hash_sha1(""), hash_md5("")', ['', '', '']],
    [
      'strcat("a", 1, int(null), 1h), strcat_delim("-", 1, "b"), strcat_array(dynamic([1, "a"]), "+"), array_strcat(split("a b", " "), "")',
      ['a101:00:00', '1-b', '1+a', 'ab'],
    ],
    [
      'strlen("né😀"), string_size("né"), tolower("ÉA"), toupper("é"), strcmp("a", "b"), strrep("a", 3, "."), reverse("né😀")',
      [3, 3, 'éa', 'É', -1, 'a.a.a', '😀én'],
    ],
    [
      'substring("abcdef", 1, 2), substring("abcdef", -2), substring("abc", 5), substring("abc", 1, -1)',
      ['bc', 'ef', '', ''],
    ],
    [
      'indexof("abab", "b"), indexof("abab", "b", 2), indexof("abab", "x"), indexof("abab", "a", 0, -1, 2)',
      [1, 3, -1, 2],
    ],
    [
      'split("a,,b", ","), split("a,b", ",", 1), split("a,b", ",")[-1], parse_csv("a,\\"b,c\\",")',
      [['a', '', 'b'], ['b'], 'b', ['a', 'b,c', '']],
    ],
    [
      'replace_string("aXa", "a", "b"), replace_strings("ab", dynamic(["a", "b"]), dynamic(["b", "c"])), translate("abc", "xy", "cab!")',
      ['bXb', 'bc', 'yxy!'],
    ],
    ['has_any_index("b c", dynamic(["a", "C"])), isascii("é"), isutf8("é")', [1, false, true]],
    [
      'unicode_codepoints_from_string("aé"), to_utf8("a"), unicode_codepoints_to_string(97, dynamic([233])), make_string(98)',
      [[97, 233], [97], 'aé', 'b'],
    ],
    [
      'hash_md5("abc") startswith "900150", hash_sha1("abc") startswith "a9993e", hash_sha256("abc") startswith "ba7816"',
      [true, true, true],
    ],
    [
      'hash("a", 10) between (0 .. 9), hash_many(1, 2) != hash_combine(2, 1), strcmp(tostring(parse_version("1.9")), tostring(parse_version("1.10")))',
      [true, true, -1],
    ],
  ],
  patterns: [
    [
      'extract(@"n=(\\d+)", 1, "n=42", typeof(long)), extract("x(y)", 1, "none"), extract(@"\\w+", 0, "né!"), extract(@"[\\d.]+", 0, "v٣.1")',
      [42, '', 'né', '٣.1'],
    ],
    [
      'extract_all(@"(\\d)(\\w)", "1a 2b"), extractall("(x)", "none"), extract_all(@"(?P<a>.)(?P<b>.)", dynamic(["b"]), "wxyz")',
      [
        [
          ['1', 'a'],
          ['2', 'b'],
        ],
        null,
        ['x', 'z'],
      ],
    ],
    [
      'replace_regex("a1b2", @"(\\d)", @"<\\1>"), replace("b", @"\\x", "abc"), regex_quote("a.b")',
      ['a<1>b<2>', 'a\\xc', 'a\\.b'],
    ],
    ['trim(@"\\s", "  a "), trim_start("x", "xxax"), trim_end("x|y", "xay")', ['a', 'xax', 'xa']],
    [
      'countof("aaa", "aa"), countof("aaa", "aa", "regex"), countof("a,b", ","), indexof_regex("abcabc", "b.", 2)',
      [2, 1, 1, 4],
    ],
  ],
  numbers: [
    [
      '-7 / 2, -7 % 3, 7 % -3, 1 / 0, 7 / 2.0, 1d / 1h, 90m * 2, +3, 0x1F, 2147483647 + 1',
      [-3, 2, 1, null, 3.5, 24, '03:00:00', 3, 31, 2147483648],
    ],
    [
      'bin(-1, 5), floor(4.5, 2), bin_at(6.5, 2.5, 7), bin(5, 0), abs(-2), round(2.345, 1), ceiling(1.2), sign(-3)',
      [-5, 4, 4.5, null, 2, 2.3, 2, -1],
    ],
    [
      'isnan(sqrt(-1)), isinf(log(0)), isfinite(1.0 / 0), pow(2, 10), exp(0), exp2(3), exp10(2), log2(8), log10(100)',
      [true, true, false, 1024, 1, 8, 100, 3, 2],
    ],
    [
      'round(gamma(5)), loggamma(1), sin(0), cos(0), tan(0), round(cot(pi() / 4)), asin(0), acos(1), atan(0), atan2(0, 1)',
      [24, 0, 0, 1, 0, 1, 0, 0, 0, 0],
    ],
    ['degrees(radians(90)), rand() < 1, rand(1)', [90, true, 0]],
    [
      'binary_and(6, 3), binary_or(6, 3), binary_xor(6, 3), binary_not(0), binary_shift_left(-1, 2), binary_shift_right(8, 2), bitset_count_ones(7)',
      [2, 7, 5, -1, -4, 2, 3],
    ],
  ],
  time: [
    [
      'now(), ago(1d) == now(-1d), time(1.02:03:04), 1.5h, datetime(1969-12-31 23:59:59.5)',
      ['2026-03-04T12:00:00.000000Z', true, '1.02:03:04', '01:30:00', '1969-12-31T23:59:59.500000Z'],
    ],
    [
      'startofday(T, 1), startofweek(T), bin(T, 7d), startofmonth(T, -2), startofyear(T)',
      ['2024-03-01', '2024-02-25', '2024-02-26', '2023-12-01', '2024-01-01'].map((day) => `${day}T00:00:00.000000Z`),
    ],
    [
      'tostring(endofday(T)), tostring(endofweek(T)), tostring(endofmonth(T)), tostring(endofyear(T))',
      ['02-29', '03-02', '02-29', '12-31'].map((day) => `2024-${day}T23:59:59.9999999Z`),
    ],
    [
      'getyear(T), getmonth(T), monthofyear(T), week_of_year(T), weekofyear(T), dayofyear(T), dayofmonth(T), hourofday(T), dayofweek(T)',
      [2024, 2, 2, 9, 9, 60, 29, 15, '4.00:00:00'],
    ],
    [
      'datetime_part("Millisecond", T), datepart("quarter", T), tostring(datetime_add("year", 1, T)), datetime_add("hour", 2, T) - T',
      [123, 1, '2025-02-28T15:04:05.1234567Z', '02:00:00'],
    ],
    [
      'datetime_diff("day", datetime(2024-03-01 00:01), datetime(2024-02-29 23:59)), datetime_diff("year", T, datetime(2023-12-31))',
      [1, 1],
    ],
    [
      'make_datetime(2024, 2, 29, 1, 2), make_datetime(2023, 2, 29), make_timespan(1, 2), make_timespan(1, 2, 3, 4)',
      ['2024-02-29T01:02:00.000000Z', null, '01:02:00', '1.02:03:04'],
    ],
    [
      'unixtime_seconds_todatetime(1.5), unixtime_milliseconds_todatetime(1500), unixtime_microseconds_todatetime(1500000), unixtime_nanoseconds_todatetime(1500000000)',
      Array(4).fill('1970-01-01T00:00:01.500000Z'),
    ],
    [
      'datetime_utc_to_local(T, "Asia/Kolkata") - T, datetime_local_to_utc(T, "America/New_York") - T',
      ['05:30:00', '05:00:00'],
    ],
    [
      'format_datetime(T, "yy/M/dd h:mm:ss.fff tt"), format_datetime(datetime(null), "yyyy"), format_timespan(26h, "d.hh:mm"), format_bytes(1536, 1)',
      ['24/2/29 3:04:05.123 PM', '', '1.02:00', '1.5 KB'],
    ],
  ],
  arrays: [
    [
      'A[0], A[-1], A[9], dynamic({"0": 1})["0"], parse_json(tostring(A))["0"], dynamic({"a/b": null})["a/b"], isnull(dynamic([null])[0])',
      [3, 2, null, 1, null, null, true],
    ],
    [
      'array_length(A), arraylength(parse_json(tostring(B))), pack_array(1, "a", A), array_concat(A, dynamic([0])), array_reverse(A), array_sum(A)',
      [3, null, [1, 'a', [3, 1, 2]], [3, 1, 2, 0], [2, 1, 3], 6],
    ],
    [
      'array_slice(A, 1, -1), array_split(A, 1), array_index_of(A, 2), array_index_of(A, 3, 1)',
      [[1, 2], [[3], [1, 2]], 2, -1],
    ],
    [
      'array_sort_asc(dynamic([10, null, 9])), array_sort_desc(A), array_sort_asc(A, dynamic(["c", "a", "b"]))[1]',
      [
        [9, 10, null],
        [3, 2, 1],
        ['a', 'b', 'c'],
      ],
    ],
    [
      'array_rotate_left(A, 1), array_rotate_right(A, 1), array_shift_left(A, 1), array_shift_right(A, 1, 0)',
      [
        [1, 2, 3],
        [2, 3, 1],
        [1, 2, null],
        [0, 3, 1],
      ],
    ],
    [
      'array_iff(dynamic([true, false]), A, 0), array_iif(dynamic([0]), 1, 2), range(1, 6, 2), range(2, 1, 1), repeat("a", 2), zip(A, dynamic(["x"]))',
      [
        [3, 0],
        [2],
        [1, 3, 5],
        [],
        ['a', 'a'],
        [
          [3, 'x'],
          [1, null],
          [2, null],
        ],
      ],
    ],
    [
      'set_has_element(A, 1), set_union(A, dynamic([1, 4])), set_intersect(A, dynamic([2, 3])), set_difference(A, dynamic([1])), jaccard_index(A, dynamic([1, 4]))',
      [true, [3, 1, 2, 4], [3, 2], [3, 2], 0.25],
    ],
  ],
  bags: [
    [
      'bag_pack("a", 1h), pack("b", B.b), pack_dictionary("c", ""), bag_keys(B), bag_has_key(B, "$.b.c"), bag_has_key(B, "c")',
      [{ a: '01:00:00' }, { b: { c: 2 } }, { c: '' }, ['a', 'b'], true, false],
    ],
    [
      'bag_merge(dynamic({"a": 0}), B), bag_remove_keys(B, dynamic(["a", "$.b.c"])), bag_set_key(B, "$.b.d", 3).b',
      [{ a: 0, b: { c: 2 } }, { b: {} }, { c: 2, d: 3 }],
    ],
    [
      'bag_zip(dynamic(["x", "y"]), dynamic([1])), extract_json("$.b.c", tostring(B), typeof(int)), extractjson("$[1]", "[1, 2]")',
      [{ x: 1, y: null }, 2, '2'],
    ],
  ],
  series: [
    [
      'series_add(A, A), series_subtract(A, 1), series_multiply(A, dynamic([2])), series_divide(A, 2), series_pow(A, 2)',
      [
        [6, 2, 4],
        [2, 0, 1],
        [6, null, null],
        [1.5, 0.5, 1],
        [9, 1, 4],
      ],
    ],
    [
      'series_greater(A, 2)[0], series_greater_equals(A, 2)[2], series_less(A, 2)[2], series_less_equals(A, 2)[2], series_equals(A, A)[0], series_not_equals(A, A)[0]',
      [true, true, false, true, true, false],
    ],
    [
      'series_abs(dynamic([-1])), series_sign(A), series_floor(dynamic([1.5])), series_ceiling(dynamic([1.5])), series_log(series_exp(dynamic([0])))',
      [[1], [1, 1, 1], [1], [2], [0]],
    ],
    [
      'series_asin(series_sin(dynamic([0]))), series_acos(series_cos(dynamic([0]))), series_atan(series_tan(dynamic([0])))',
      [[0], [0], [0]],
    ],
    [
      'series_sum(A), series_product(A), series_magnitude(dynamic([3, 4])), series_dot_product(A, A), series_cosine_similarity(A, A), series_pearson_correlation(A, series_multiply(A, -2))',
      [6, 6, 5, 14, 1, -1],
    ],
    [
      'series_fill_const(G, 0), series_fill_forward(G), series_fill_backward(G), series_fill_linear(G)',
      [
        [0, 2, 0, 6, 0],
        [null, 2, 2, 6, 6],
        [2, 2, 6, 6, null],
        [2, 2, 4, 6, 6],
      ],
    ],
    [
      'series_fir(dynamic([2, 4, 6]), dynamic([1, 1])), series_stats_dynamic(A).max_idx, series_fit_line_dynamic(dynamic([1, 3, 5])).slope',
      [[1, 3, 5], 0, 2],
    ],
  ],
  web: [
    [
      'parse_url("https://u:p@h.example:8/a?x=1%202#f"), parseurl("nothing").Host',
      [
        {
          Scheme: 'https',
          Host: 'h.example',
          Port: '8',
          Path: '/a',
          Username: 'u',
          Password: 'p',
          'Query Parameters': { x: '1 2' },
          Fragment: 'f',
        },
        '',
      ],
    ],
    [
      'parse_urlquery("a=1&b=2")["Query Parameters"].b, parseurlquery("?a=1")["Query Parameters"], parse_path(@"C:\\x\\y.txt").Extension',
      ['2', { a: '1' }, 'txt'],
    ],
    [
      'url_encode("a b/é"), url_encode_component("a b(/)"), url_decode("a+b%2f"), url_decode("%")',
      ['a+b%2f%c3%a9', 'a%20b(%2F)', 'a b/', '%'],
    ],
    [
      'base64_encode_tostring("é"), base64_decode_tostring("w6k="), base64_decodestring("!"), base64_encodestring(""), base64_decode_toarray("AQI="), base64_encode_fromarray(dynamic([1, 2]))',
      ['w6k=', 'é', '', '', [1, 2], 'AQI='],
    ],
    [
      'parse_ipv4("0.0.1.1"), parse_ipv4("1.2.3.256"), parse_ipv4_mask("0.0.1.1", 24), ipv4_netmask_suffix("1.2.3.4/8"), ipv4_compare("1.0.0.1", "1.0.0.2")',
      [257, null, 256, 8, -1],
    ],
    [
      'ipv4_is_match("1.2.3.4", "1.2.3.9", 24), ipv4_is_in_range("1.2.3.4", "1.3.0.0/16"), ipv4_is_in_any_range("1.2.3.4", "9.0.0.0/8", "1.0.0.0/8"), ipv4_is_private("172.31.0.1")',
      [true, false, true, true],
    ],
    ['format_ipv4("1.2.3.4", 16), format_ipv4_mask("1.2.3.4/24", 30)', ['1.2.0.0', '1.2.3.0/24']],
  ],
};

export const scalarNames = `let T = datetime(2024-02-29 15:04:05.1234567); let A = dynamic([3, 1, 2]);
  let B = dynamic({"a": 1, "b": {"c": 2}}); let G = dynamic([null, 2, null, 6, null]);`;

export const sample = 'datatable(x: long, s: string, w: long) [4, "d", 1, 1, "", 1, long(null), "n", 1, 3, "d", 7]';

/** What follows `sample`, and its rows. */
export const pipelineCases = [
  [
    'summarize count(), countif(x > 1), sum(x), sumif(x, s == "d"), avg(x * 3), avgif(x, w == 1), dcount(s), dcountif(s, x > 1)',
    [[4, 2, 8, 7, 8, 2.5, 3, 1]],
  ],
  [
    'summarize min(x), max(s), minif(x, x > 1), maxif(x, x > 9), count_distinct(x), count_distinctif(x, w == 1)',
    [[1, 'n', 3, null, 3, 2]],
  ],
  [
    'where x >= 3 | summarize variance(x), variancep(x), stdevp(x), round(stdev(x), 3), stdevif(x, x > 3), varianceif(x, true), variancepif(x, true)',
    [[0.5, 0.25, 0.5, Math.round(Math.SQRT1_2 * 1000) / 1000, 0, 0.5, 0.25]],
  ],
  [
    'where x >= 3 | summarize covariance(x, w), covariancep(x, w), covarianceif(x, w, true), covariancepif(x, w, true)',
    [[-3, -1.5, -3, -1.5]],
  ],
  [
    'summarize percentile(x, 34), percentiles(x, 0, 33, 100), percentiles_array(x, dynamic([50])), percentilew(x, w, 12), percentilesw(x, w, 11, 89), percentilesw_array(x, w, 50)',
    [[3, 1, 1, 4, [3], 3, 1, 4, [3]]],
  ],
  ['summarize arg_max(x, *), arg_min(x, s), argmax(w, x), argmin(x, w)', [[4, 'd', 1, 1, '', 7, 3, 1, 1]]],
  ['where x != 4 | summarize take_any(s), take_anyif(x, w > 1), any(x), anyif(s, w > 1)', [['n', 3, 1, 'd']]],
  [
    'summarize make_list(x), make_list_with_nulls(x), make_list_if(s, w == 1), make_set(s), make_set_if(s, x > 1), make_list(pack_array(w, w), 3)',
    [[[4, 1, 3], [4, 1, null, 3], ['d', '', 'n'], ['d', '', 'n'], ['d'], [1, 1, 1]]],
  ],
  [
    'mv-expand range(1, 200, 1) | extend r = row_number() | summarize array_length(makelist(r)), array_length(makeset(r))',
    [[128, 128]],
  ],
  [
    'summarize make_bag(pack(s, x)), make_bag_if(pack(s, x), w > 1), make_dictionary(pack("k", x))',
    [[{ d: 4, '': 1, n: null }, { d: 3 }, { k: 4 }]],
  ],
  [
    'summarize a = hll(x), b = hll_if(x, w > 1) by s | summarize a = hll_merge(a), b = hll_merge(b) | evaluate dcount_intersect(a, b) | project dcount_hll(hll_merge(a, b)), s0, s1',
    [[3, 3, 1]],
  ],
  [
    'summarize buildschema(pack("k", iff(w > 1, pack_array(1.5), todynamic(s)), "x", x))',
    [[{ k: ['string', { '`indexer`': 'double' }], x: 'long' }]],
  ],
  ['summarize binary_all_or(x), binary_all_and(x), binary_all_xor(x)', [[7, 0, 6]]],
  [
    'project prev(x), next(s, 2, "end"), row_number(5), row_number(1, s == "n"), row_cumsum(x, w > 1)',
    [
      [null, 'n', 5, 1, 4],
      [4, 'd', 6, 2, 5],
      [1, 'end', 7, 1, 5],
      [null, 'end', 8, 2, 3],
    ],
  ],
  [
    'project row_rank_dense(w), row_rank_min(w), row_rank(s) | where row_number() > 2',
    [
      [1, 1, 3],
      [2, 4, 4],
    ],
  ],
  [
    'extend t = datetime(2024-01-01) + row_number() * 1m | project s = row_window_session(t, 2m, 5m) | summarize count() by s | project count_',
    [[2], [2]],
  ],
  [
    'take 2 | project pack_all(true), bag_pack_columns(s)',
    [
      [{ x: 4, s: 'd', w: 1 }, { s: 'd' }],
      [{ x: 1, w: 1 }, { s: '' }],
    ],
  ],
  [
    'summarize l = make_list(x) | extend series_stats(l), series_fit_line(l) | project series_stats_l_min_idx, series_fit_line_l_slope',
    [[1, -0.5]],
  ],
];
