#include <stdio.h>
#include <stdlib.h>

#include "check.h"

void put(const char *text) { fputs(text, stdout); }

void fail(const char *what, const char *why) {
    fprintf(stderr, "failed: %s: %s\n", what, why);
    exit(EXIT_FAILURE);
}
