/* Writes the head of a report: what ran, where and with which options, and any warnings. */
#pragma once

#include "analysis/report/page.h"

bool overview_add(struct page *page, const struct rows *rows);
