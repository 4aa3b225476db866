import { childText, type Source } from './source.js';
import type { Sequence, UrlList, UrlSpec } from './types.js';
import type { Element } from './xml.js';

/** Reads a `<urllist>`. */
export function readUrlList(element: Element, source: Source): UrlList {
  const [baseUrl, proxyUrl] = [childText(element, 'baseurl'), childText(element, 'proxyurl')];
  return source.from(element, { baseUrl, proxyUrl, urls: readEntries(element, source) });
}

function readEntries(parent: Element, source: Source): UrlList['urls'] {
  return parent.children.flatMap((element): UrlList['urls'] => {
    if (element.name === 'url') return [readUrl(element, source)];
    return element.name === 'sequence' ? [readSequence(element, source)] : [];
  });
}

function readSequence(element: Element, source: Source): Sequence {
  const name = source.required(element, 'sequencename', element.attributes.get('sequencename'));
  const list = element.attributes.get('sequencelist');
  if (list === undefined) source.problems.error(element.at, '<sequence> needs a sequencelist');
  const values = (list?.text ?? '').split(',').map((value) => value.trimStart());
  return source.from(element, { name: name?.text.trim() ?? '', values, urls: readEntries(element, source) });
}

function readUrl(element: Element, source: Source): UrlSpec {
  const { attributes } = element;
  const exact = (name: string): string | undefined => attributes.get(name)?.text;
  const trimmed = (name: string): string | undefined => exact(name)?.trim() || undefined;
  for (const unused of ['payloadparamcount', 'requestparamcount']) source.integer(attributes.get(unused));
  return source.from(element, {
    url: element.text.trim(),
    requestTemplate: trimmed('requesttemplate'),
    method: trimmed('method'),
    payload: exact('payload') ?? source.file(attributes.get('payloadfile')),
    payloadTemplate: exact('payloadtemplate'),
    contentType: trimmed('content-type'),
    // A semicolon that no header's name follows belongs to a value, as in "Accept: text/html;q=0.9".
    extraHeaders: trimmed('extraheader')
      ?.replace(/^;\s*|;$/g, '')
      .split(/;[\s;]*(?=[\w-]+\s*:)/),
    user: exact('user'),
    password: exact('password'),
    predelay: source.seconds(attributes.get('predelay')),
    predelayPrecision: source.seconds(attributes.get('predelayprecision')),
    postdelay: source.seconds(attributes.get('postdelay')),
    postdelayPrecision: source.seconds(attributes.get('postdelayprecision')),
    responseTemplate: exact('responsetemplate') || undefined,
    responseName: trimmed('responsename'),
    responseScript: trimmed('responsescript'),
  });
}
