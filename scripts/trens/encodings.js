// The encodings that trens offers. The generator adds the aliases in glibc's gconv-modules.

const words = (text) => text.trim().split(/\s+/);
const numbered = (prefix, numbers) => words(numbers).map((number) => prefix + number);

/** Sets that iconv-lite knows by the same name, or nearly. */
const SINGLE_BYTE = [
  ...numbered('ISO-8859-', '1 2 3 4 5 6 7 8 9 10 11 13 14 15 16'),
  ...numbered('CP', '737 775 1125 1250 1251 1252 1253 1254 1255 1256 1257 1258'),
  ...numbered('IBM', '437 850 852 855 856 857 858 860 861 862 863 864 865 866 869 922 1046 1124 1129 1133'),
  ...numbered('IBM', '1161 1162 1163'),
  ...words(`ASCII ARMSCII-8 GB_1988-80 GEORGIAN-ACADEMY GEORGIAN-PS HP-ROMAN8 JIS_C6220-1969-RO KOI8-R KOI8-RU KOI8-T
    KOI8-U MACINTOSH MAC-CYRILLIC MIK PT154 RK1048 TIS-620 VISCII`),
];

const EBCDIC = numbered(
  'IBM',
  '037 273 277 278 280 284 285 297 500 870 871 875 1025 1026 1047 1140 1141 1142 1143 1144 1145 1146 1147 1148 1149',
);

/** By name: the iconv-lite encoding to start from, and the longest sequence. */
export const TABLES = {
  ...Object.fromEntries(SINGLE_BYTE.map((name) => [name, { base: name }])),
  ...Object.fromEntries(EBCDIC.map((name) => [name, {}])),
  // The commonest tables are a line each, which is quicker to read than iconv-lite is to load.
  ASCII: {},
  'ISO-8859-1': {},
  CP1252: {},
  IBM874: { base: 'cp874' },
  'MAC-CENTRALEUROPE': { base: 'maccenteuro' },
  'MAC-IS': { base: 'maciceland' },
  SHIFT_JIS: { base: 'shiftjis', longest: 2 },
  CP932: { base: 'shiftjis', longest: 2 },
  'EUC-JP': { base: 'eucjp', longest: 3 },
  'EUC-KR': { base: 'cp949', longest: 2 },
  CP949: { base: 'cp949', longest: 2 },
  GB2312: { base: 'cp936', longest: 2 },
  GBK: { base: 'cp936', longest: 2 },
  GB18030: { base: 'gb18030', longest: 4 },
  BIG5: { base: 'cp950', longest: 2 },
  'BIG5-HKSCS': { base: 'big5hkscs', longest: 2 },
};

/** Those with a codec of their own in apps/trens/codecs. */
export const ALGORITHMIC = words(`UTF-8 UTF-16 UTF-16LE UTF-16BE UTF-32 UTF-32LE UTF-32BE UNICODE UCS-2 UCS-2BE UCS-4
  UCS-4LE UTF-7 ISO-2022-JP`);

/** Aliases that are compiled into glibc, and so are not in its files. */
export const BUILT_IN_ALIASES = {
  ASCII: words(`US-ASCII US ANSI_X3.4 ANSI_X3.4-1968 ANSI_X3.4-1986 ISO-IR-6 ISO646-US ISO_646.IRV:1991 IBM367 CP367
    CSASCII OSF00010020`),
  'UTF-8': words('UTF8 ISO-10646/UTF8 ISO-IR-193 OSF05010001'),
  'UCS-2': words('UCS2 UCS-2LE UNICODELITTLE ISO-10646/UCS2 OSF00010100 OSF00010101 OSF00010102'),
  'UCS-2BE': words('UNICODEBIG'),
  'UCS-4': words('UCS4 UCS-4BE CSUCS4 ISO-10646 ISO-10646/UCS4 10646-1:1993 OSF00010104 OSF00010105 OSF00010106'),
  'UCS-4LE': words('WCHAR_T'),
};

/** Labels met in web pages and mail, which glibc lacks. */
export const EXTRA_ALIASES = {
  CP949: words('WINDOWS-949 KS_C_5601-1987'),
  CP932: words('WINDOWS-932 X-SJIS'),
  'EUC-JP': words('X-EUC-JP'),
  GBK: words('X-GBK'),
  'ISO-8859-8': words('ISO-8859-8-I'),
  MACINTOSH: words('MACROMAN X-MAC-ROMAN'),
  'MAC-CYRILLIC': words('X-MAC-CYRILLIC'),
};
