/* spellings LOCALE: prints what //TRANSLIT tries in that locale. A line is a character and its spellings, best first. */
#define _GNU_SOURCE
#include <langinfo.h>
#include <locale.h>
#include <stdint.h>
#include <stdio.h>

int main(int argc, char **argv) {
  if (argc != 2 || !setlocale(LC_ALL, argv[1])) return fputs("no such locale\n", stderr), 1;
  uint32_t size = (uintptr_t)nl_langinfo(_NL_CTYPE_TRANSLIT_TAB_SIZE);
  const uint32_t *from_index = (void *)nl_langinfo(_NL_CTYPE_TRANSLIT_FROM_IDX);
  const uint32_t *from = (void *)nl_langinfo(_NL_CTYPE_TRANSLIT_FROM_TBL);
  const uint32_t *to_index = (void *)nl_langinfo(_NL_CTYPE_TRANSLIT_TO_IDX);
  const uint32_t *to = (void *)nl_langinfo(_NL_CTYPE_TRANSLIT_TO_TBL);
  for (uint32_t n = 0; n < size; n++) {
    for (const uint32_t *unit = from + from_index[n]; *unit; unit++) printf("%x ", *unit);
    const uint32_t *unit = to + to_index[n];
    do {
      putchar('|');
      while (*unit) printf("%x ", *unit++);
    } while (*++unit);
    putchar('\n');
  }
  return 0;
}
