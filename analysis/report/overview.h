/* The head of a report: what ran, where and with which options, and what to beware of. */
#pragma once

#include "analysis/report/page.h"

bool overview_add(struct page *page, const struct rows *rows);
