// The encodings that trens offers. The generator adds the aliases in glibc's gconv-modules.

const words = (text) => text.trim().split(/\s+/);
const numbered = (prefix, numbers) => words(numbers).map((number) => prefix + number);

const SINGLE_BYTE = [
  ...numbered('ISO-8859-', '1 2 3 4 5 6 7 8 9 10 11 13 14 15 16'),
  ...numbered('CP', '737 775 1125 1250 1251 1252 1253 1254 1255 1256 1257 1258'),
  ...numbered('IBM', '437 850 852 855 856 857 858 860 861 862 863 864 865 866 869 874 922 1046 1124 1129 1133'),
  ...numbered('IBM', '1161 1162 1163'),
  ...words(`ASCII ARMSCII-8 GB_1988-80 GEORGIAN-ACADEMY GEORGIAN-PS HP-ROMAN8 JIS_C6220-1969-RO KOI8-R KOI8-RU KOI8-T
    KOI8-U KOI-8 CP10007 HP-THAI8 HP-TURKISH8 MACINTOSH MAC-CENTRALEUROPE MAC-CYRILLIC MAC-IS TCVN5712-1 MIK PT154 RK1048 TIS-620 VISCII`),
];

const EBCDIC = numbered(
  'IBM',
  '037 273 277 278 280 284 285 297 500 870 871 875 1025 1026 1047 1140 1141 1142 1143 1144 1145 1146 1147 1148 1149',
);

/** The sets that glibc has, by name: the length of the longest sequence, and an earlier set that is much the same. */
export const TABLES = {
  ...Object.fromEntries([...SINGLE_BYTE, ...EBCDIC].map((name) => [name, {}])),
  SHIFT_JIS: { longest: 2 },
  CP932: { base: 'SHIFT_JIS', longest: 2 },
  'EUC-JP': { longest: 3 },
  'EUC-KR': { longest: 2 },
  CP949: { base: 'EUC-KR', longest: 2 },
  GB2312: { longest: 2 },
  GBK: { base: 'GB2312', longest: 2 },
  GB18030: { base: 'GBK', longest: 4 },
  BIG5: { longest: 2 },
  'BIG5-HKSCS': { base: 'BIG5', longest: 2 },
};

/** Single-byte sets that glibc lacks, whose tables come from iconv-lite. */
export const FROM_ICONV_LITE = words('CP720 CP808 MAC-CROATIAN MAC-GREEK MAC-ROMANIA MAC-THAI MAC-TURKISH');

/** The WHATWG's set for binary data, which puts the upper half in a private-use area. */
export const WRITTEN_OUT = { 'X-USER-DEFINED': { decode: '0:0*80,f780*80' } };

/** Those with a codec of their own in apps/trens/codecs. */
export const ALGORITHMIC = words(`UTF-8 UTF-16 UTF-16LE UTF-16BE UTF-32 UTF-32LE UTF-32BE UNICODE UCS-2 UCS-2BE UCS-4
  UCS-4LE UTF-7 UTF-7-IMAP CESU-8 ISO-2022-JP`);

/** Aliases that are compiled into glibc, and so are not in its files. */
export const BUILT_IN_ALIASES = {
  ASCII: words(`US-ASCII US ANSI_X3.4 ANSI_X3.4-1968 ANSI_X3.4-1986 ISO-IR-6 ISO646-US ISO_646.IRV:1991 IBM367 CP367
    CSASCII OSF00010020`),
  'UTF-8': words('UTF8 ISO-10646/UTF8 ISO-IR-193 OSF05010001'),
  'UCS-2': words('UCS2 UCS-2LE UNICODELITTLE ISO-10646/UCS2 OSF00010100 OSF00010101 OSF00010102'),
  'UCS-2BE': words('UNICODEBIG'),
  'UCS-4': words(
    'UCS4 UCS-4BE CSUCS4 ISO-10646 ISO-10646/UCS4 10646-1:1993 10646-1:1993/UCS4 OSF00010104 OSF00010105 OSF00010106',
  ),
  'UCS-4LE': words('WCHAR_T'),
};

/**
 * Names that glibc lacks: the WHATWG's labels, and those of iconv-lite that it gives to a set which glibc splits. The
 * generator adds the rest of iconv-lite's by itself. Where glibc has a name too, its meaning wins.
 */
export const EXTRA_ALIASES = {
  BIG5: words('950 WINDOWS-950 MS950 CSBIG5 X-X-BIG5'),
  CP932: words('932 MS31J WINDOWS-932 X-SJIS'),
  CP949: words('949 MS949 WINDOWS-949 KS_C_5601-1987 KS_C_5601-1989 KSC_5601 CSKSC56011987 ISO-IR-149 KOREAN'),
  ...Object.fromEntries(numbered('CP125', '0 1 2 3 4 5 6 7 8').map((name) => [name, [`X-${name}`]])),
  CP10007: words('10007'),
  'EUC-JP': words('X-EUC-JP'),
  GBK: words('936 X-GBK CHINESE GB_2312-80 GB_2312-1980 CSISO58GB231280 ISO-IR-58'),
  IBM874: words('DOS-874'),
  'ISO-8859-1': words('BINARY'),
  'ISO-8859-6': words('ISO-8859-6-E ISO-8859-6-I CSISO88596E CSISO88596I'),
  'ISO-8859-7': words('SUN_EU_GREEK'),
  'ISO-8859-8': words('ISO-8859-8-E ISO-8859-8-I CSISO88598E CSISO88598I VISUAL LOGICAL'),
  'ISO-8859-9': words('TURKISH CP28599 28599'),
  'ISO-8859-11': words('THAI CP28601 28601'),
  'ISO-8859-15': words('CSISOLATIN9'),
  'KOI8-R': words('KOI'),
  MACINTOSH: words('MACROMAN X-MAC-ROMAN'),
  'MAC-CENTRALEUROPE': words('MACCENTEURO'),
  'MAC-CYRILLIC': words('X-MAC-CYRILLIC X-MAC-UKRAINIAN MACUKRAINE'),
  'MAC-IS': words('MACICELAND'),
  'UTF-8': words('UNICODE-1-1-UTF-8 UNICODE20UTF8 X-UNICODE20UTF8'),
  'UTF-16BE': words('UNICODEFFFE'),
  'UTF-16LE': words('UNICODEFEFF'),
};
