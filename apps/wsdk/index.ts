/**
 * Reads, writes, checks, indexes and captures web archives: WARC, ARC and WACZ.
 *
 *     await using writer = await write('site.warc.gz');
 *     await capture('https://example.com/', writer);
 *     for await (const record of read('site.warc.gz')) console.log(record.targetUri, await record.text());
 */
export { application, startWriter, type StartWriterOptions } from './application.js';
export { capture, type Captured, type CaptureOptions } from './capture/capture.js';
export type { Truncation } from './capture/exchange.js';
export { index, type IndexEntry, type IndexOptions } from './cdx/entries.js';
export { CDX_LEGEND, formatCdx, formatCdxj } from './cdx/format.js';
export type { IndexKeys } from './cdx/keys.js';
export { pywbSurt } from './cdx/pywb-surt.js';
export { surt } from './cdx/surt.js';
export type { CompressedInput, Compression, Member } from './compression/compression.js';
export { ArchiveError, type DamageCode, InvalidRecordError, type Problem } from './errors.js';
export { close, type OpenMode, open, read, WARCFile, write } from './file.js';
export type { HttpHead, HttpInit } from './http/head.js';
export type { ArchiveRecord, Format } from './read/archive-record.js';
export type { Source } from './read/input.js';
export type { ReadOptions, Skipped } from './read/options.js';
export type { ArchiveReader } from './read/reader.js';
export type { BodyInit } from './record/body.js';
export { check, isValid, validate } from './record/check.js';
export type { DigestAlgorithm } from './record/digest.js';
export type { Fields, FieldsInit, FieldValue } from './record/fields.js';
export { type RecordType, WARCHeader } from './record/header.js';
export type { RecordInit } from './record/init.js';
export { type PayloadOptions, type SizeOptions, WARCRecord } from './record/record.js';
export type { TextOptions } from './text/options.js';
export { pack, type PackOptions } from './wacz/pack.js';
export type { StoreOptions, WriteOptions, Written } from './write/options.js';
export type { Torn } from './write/disk/recover.js';
export { SharedWriter, type SharedWriterHandle, type SharedWriterOptions } from './write/shared.js';
export type { ArchiveWriter, RecordLike, WriterInfo } from './write/writer.js';
