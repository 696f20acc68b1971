/** What servers and CDNs call the fields of a request, in a header row or as JSON keys. */
import type { LoggedRequest, SkipReason } from './request.js';
import type { TimeReader } from './time.js';

/** In lower case and without punctuation, the better name first. */
const SYNONYMS = {
  time: 'msec timestampms timestamp time ts timeiso8601 timelocal datetime edgestarttimestamp starttime startutc timestart eventtime reqtimesec',
  date: 'date day',
  method: 'method requestmethod reqmethod httpmethod csmethod clientrequestmethod verb',
  url: 'url requesturi clientrequesturi requrl requesturl httprequestrequesturl csuristem csuri uri path requestpath reqpath clientrequestpath request requestline',
  query: 'csuriquery query querystring args querystr',
  status:
    'status statuscode scstatus edgeresponsestatus responsestatus resstatuscode resstatus httpstatus httprequeststatus responsecode downstreamstatus code',
  bytes:
    'bodybytessent bytes bytessent scbytes size edgeresponsebodybytes edgeresponsebytes responsebodysize respbodysize responsesize responsebytes httprequestresponsesize downstreamcontentsize bodybytes contentlength resheaderscontentlength',
  client:
    'client clientip requestclientip cip remoteaddr remoteip requestremoteip reqremoteaddress remoteaddress httprequestremoteip clienthost clientaddress cliip ip ipaddress address',
  forwardedFor:
    'xforwardedfor httpxforwardedfor requestheadersxforwardedfor reqheadersxforwardedfor',
  userAgent:
    'useragent httpuseragent csuseragent clientrequestuseragent requestuseragent requestheadersuseragent reqheadersuseragent httprequestuseragent ua agent',
  sid: 'sid cmcdsid sessionid session viewer viewerid',
  cmcd: 'cmcdsession httpcmcdsession requestheaderscmcdsession reqheaderscmcdsession',
  range:
    'range httprange requestrange requestheadersrange reqheadersrange contentrange senthttpcontentrange scrangestart',
  title: 'title',
  rendition: 'rendition',
  startMs: 'startms',
  durationMs: 'durationms',
};

export type Field = keyof typeof SYNONYMS;

/** For each field that is there, the index of its name. */
export function findFields(names: readonly string[]): Partial<Record<Field, number>> {
  const plain = names.map((name) => name.toLowerCase().replace(/[^a-z0-9]/g, ''));
  const found: Partial<Record<Field, number>> = {};
  for (const [field, synonyms] of Object.entries(SYNONYMS)) {
    const name = synonyms.split(' ').find((synonym) => plain.includes(synonym));
    if (name) found[field as Field] = plain.indexOf(name);
  }
  return found;
}

export function toRequest(
  read: (field: Field) => string,
  times: TimeReader,
): LoggedRequest | SkipReason {
  const get = (field: Field): string => {
    const text = read(field).trim();
    return text === '-' ? '' : text;
  };
  const target = get('url');
  if (!target) return 'malformed';
  const time = get('time');
  const isClockAlone = /^(\d\d?:|$)/.test(time);
  const timeMs = times.read(isClockAlone ? `${get('date')} ${time}`.trim() : time);
  if (Number.isNaN(timeMs)) return 'bad-time';

  const [, method = get('method'), path = target] = /^([A-Z]+) (\S+)/.exec(target) ?? [];
  const query = get('query');
  const title = get('title');
  const request: LoggedRequest = {
    timeMs,
    method: method.toUpperCase() || 'GET',
    url: query && !path.includes('?') ? `${path}?${query}` : path,
    status: parseCount(get('status') || '200'),
    bytes: parseCount(get('bytes')),
    client: get('forwardedFor').split(',')[0] || get('client'),
    userAgent: get('userAgent'),
    sid: get('sid') || (/sid="([^"]+)/.exec(get('cmcd'))?.[1] ?? ''),
    range: get('range'),
  };
  if (title) {
    const startMs = parseCount(get('startMs'));
    const durationMs = parseCount(get('durationMs'));
    if (startMs >= 0 && durationMs > 0) {
      request.place = { title, rendition: get('rendition'), startMs, durationMs };
    }
  }
  return request;
}

/** Bytes are whole, so marks between threes of digits can only be a spreadsheet's grouping. */
function parseCount(text: string): number {
  if (/^\d{1,3}([,.'’\s])\d{3}(\1\d{3})*([.,]\d\d?)?$/.test(text)) {
    return Number(text.replace(/[.,]\d\d?$/, '').replace(/\D/g, ''));
  }
  return text ? Number(text.replace(',', '.')) : NaN;
}
