import { badArgument, checkOptions, type Rule, rules } from '../../../index.js';
import { formatHttpHead, type HttpInit } from '../http/head.js';
import { Body, type BodyInit } from './body.js';
import type { FieldsInit } from './fields.js';
import { fillDefaults, formatDate, type RecordType, WARCHeader } from './header.js';

/** What a record is made from. A missing record id, date and content type are filled in. */
export interface RecordInit {
  type?: RecordType;
  targetUri?: string;
  date?: Date | string;
  contentType?: string;
  /** Any WARC fields. The options above win over them. */
  headers?: FieldsInit;
  /** An HTTP status or request line with its headers, to go before the payload. */
  http?: HttpInit;
  /** The bytes to store. Without `http` they are the whole block. */
  payload?: BodyInit;
}

export function partsOf(init: RecordInit, now: number): [WARCHeader, Body] {
  checkOptions('The record', init, initRules);
  const { type, targetUri, date, contentType, http, payload = '' } = init;
  const headers = new WARCHeader(init.headers);
  if (date instanceof Date && Number.isNaN(date.getTime())) throw badArgument('date', 'a valid date', date);
  if (type !== undefined) headers.set('WARC-Type', type);
  if (targetUri !== undefined) headers.set('WARC-Target-URI', targetUri);
  if (date !== undefined) headers.set('WARC-Date', typeof date === 'string' ? date : formatDate(date));
  if (contentType !== undefined) headers.set('Content-Type', contentType);
  fillDefaults(headers, now);
  return [headers, Body.from(payload, http && formatHttpHead(http, headers.targetUri))];
}

export const bodyRule: Rule = {
  expected: 'text, bytes or a stream',
  test: (value) => value != null && (Symbol.iterator in Object(value) || Symbol.asyncIterator in Object(value)),
};

const initRules = {
  type: rules.text,
  targetUri: rules.text,
  date: rules.either(rules.text, { expected: 'a Date', test: (value) => value instanceof Date }),
  contentType: rules.text,
  headers: rules.object,
  http: rules.object,
  payload: bodyRule,
};
