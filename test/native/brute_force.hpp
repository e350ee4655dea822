// All-pairs answers, from the definitions in common/backend.hpp and nothing of the tree's.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "common/space.hpp"
#include "common/z_order.hpp"

namespace halotree::test {

template <class Real>
struct Cloud {
  Space<Real> space;
  std::vector<Real> values;

  Row size() const { return Row(values.size() / space.dim); }
  const Real* point(Row row) const { return &values[std::size_t{row} * space.dim]; }
  Real squaredTo(const Real* other, Row row) const {
    return squaredDistance(other, point(row), space.period, space.dim);
  }

  std::vector<Row> zOrder() const {
    std::vector<Row> order(size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](Row a, Row b) { return precedesInZ(point(a), point(b), space.dim); });
    return order;
  }

  std::vector<std::pair<Real, Row>> nearest(const Real* query, Row k) const {
    std::vector<std::pair<Real, Row>> all(size());
    for (Row row = 0; row < size(); ++row) all[row] = {squaredTo(query, row), row};
    std::partial_sort(all.begin(), all.begin() + k, all.end());
    all.resize(k);
    return all;
  }

  std::vector<Row> ball(const Real* query, Real radius) const {
    std::vector<Row> rows;
    for (Row row = 0; row < size(); ++row) {
      if (std::sqrt(squaredTo(query, row)) <= radius) rows.push_back(row);
    }
    return rows;
  }

  // Floods from each unlabelled point in z-order. Sweeping along the first axis keeps this affordable.
  std::vector<Row> labels(Real length) const {
    std::vector<Row> label(size(), size()), byX(size()), place(size());
    std::iota(byX.begin(), byX.end(), 0);
    std::sort(byX.begin(), byX.end(), [&](Row a, Row b) { return *point(a) < *point(b); });
    for (Row i = 0; i < size(); ++i) place[byX[i]] = i;
    for (const Row first : zOrder()) {
      if (label[first] != size()) continue;
      std::vector<Row> pending{label[first] = first};
      while (!pending.empty()) {
        const Row member = pending.back();
        pending.pop_back();
        for (const Row step : {Row{1}, size() - 1}) {
          for (Row i = (place[member] + step) % size(); i != place[member]; i = (i + step) % size()) {
            const Row other = byX[i];
            if (separation(*point(member), *point(other), space.period[0]) > length) break;
            if (label[other] != size() || std::sqrt(squaredTo(point(member), other)) > length) continue;
            label[other] = first;
            pending.push_back(other);
          }
        }
      }
    }
    return label;
  }
};

}  // namespace halotree::test
