/*
 * probe FROM TO: puts many short inputs through iconv(3), each from the initial state.
 * In, 8 bytes each: length, bytes. Out, 16 bytes each: status (0 done, 1 illegal, 2 incomplete), length, bytes.
 */
#include <errno.h>
#include <iconv.h>
#include <stdio.h>

int main(int argc, char **argv) {
  iconv_t descriptor = argc == 3 ? iconv_open(argv[2], argv[1]) : (iconv_t)-1;
  if (descriptor == (iconv_t)-1) return perror("iconv_open"), 1;
  char question[8];
  while (fread(question, sizeof question, 1, stdin) == 1) {
    char answer[16] = {0}, *in = question + 1, *out = answer + 2;
    size_t left = question[0], room = sizeof answer - 2;
    if (iconv(descriptor, &in, &left, &out, &room) == (size_t)-1) answer[0] = errno == EINVAL ? 2 : 1;
    iconv(descriptor, NULL, NULL, &out, &room);
    answer[1] = out - answer - 2;
    fwrite(answer, sizeof answer, 1, stdout);
  }
  return 0;
}
