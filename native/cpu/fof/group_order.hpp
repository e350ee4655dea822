#pragma once

#include "common/backend.hpp"

namespace halotree::cpu {

// A stable counting sort by label, where a label is its group's first row. Fills in the result's `order`,
// with rows of `labels`, and its `count` and `offset`.
void sortByGroup(const Buffer<Row>& labels, Row minGroupSize, Control& control, CatalogueResult& result);

}  // namespace halotree::cpu
