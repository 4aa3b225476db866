const split = (text: string): string[] => text.split('|');

export const FRENCH = split(
  "le |la |de |un |et |dans |pour |éléphant |à |été |forêt |marche |rivière |l'eau |grand, |soir.\n",
);
export const WINDOWS = [...FRENCH, ...split('cœur |12 € |l’île |“oui” ')];
export const JAPANESE = split(
  '少なくとも|1つの|文字|を|は|が|変換|します。|ファイル|データ|東京|、|について|2013年|です。\n|HTML ',
);
export const CHINESE = split('我们|的|字符|转换|文件|是|在|，|一个|数据|北京|没有|可以|2013年|了。\n|HTML ');

/** `count` words, shuffled in the same way on every run. */
export function prose(words: readonly string[], count: number): string {
  let seed = 1;
  const next = (): string => words[((seed = (seed * 48_271) % 0x7fffffff) >> 8) % words.length]!;
  return Array.from({ length: count }, next).join('');
}
