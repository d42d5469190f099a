/* Escapes users' text, so that it stays text. Bytes that are not UTF-8 become U+FFFD. */
#pragma once

#include <stdio.h>

void quote_json(FILE *file, const char *text); /* without the quotation marks */
void quote_html(FILE *file, const char *text);
