// The catalogue's sums, in the order that group_sums.hpp fixes: a thread for each column of each block of
// members, and then one for each column of each group.
#pragma once

#include "cuda/columns.cuh"
#include "cuda/geometry.cuh"
#include "cuda/grouping.cuh"

namespace halotree::cuda {

template <class Real>
struct Members {
  PointsView<Real> points;
  GroupsView groups;
  ColumnsView masses;
  Space<double> space;

  HALOTREE_DEVICE double reference(Row group, int axis) const {
    return points.at(groups.members[groups.offset[group]], axis);
  }
};

// What is weighted by mass in the first round: 1, the offset on each axis, and the averaged columns.
template <class Real>
struct Moments {
  ColumnsView averaged;

  HALOTREE_DEVICE double operator()(const Members<Real>& all, Row group, Row member,
                                    std::size_t column) const {
    if (column == 0) return 1;
    const std::size_t dim = all.space.dim;
    if (column > dim) return averaged.at(all.points.order[member], column - 1 - dim);
    const int axis = int(column) - 1;
    return wrappedOffset<double>(all.reference(group, axis), all.points.at(member, axis),
                                 all.space.period[axis]);
  }
};

// What is weighted by mass in the second round: the squared distance from the centre.
template <class Real>
struct InertiaTerm {
  const double* centres;

  HALOTREE_DEVICE double operator()(const Members<Real>& all, Row group, Row member, std::size_t) const {
    const double* centre = centres + std::size_t(group) * all.space.dim;
    double sum = 0;
    for (int a = 0; a < all.space.dim; ++a) {
      const double d = separation<double>(centre[a], all.points.at(member, a), all.space.period[a]);
      sum += d * d;
    }
    return sum;
  }
};

template <class Real, class Term>
__global__ void sumBlocks(Members<Real> all, Term term, std::size_t width, double* sums) {
  const GroupsView& groups = all.groups;
  const std::size_t block = threadIndex() / width, column = threadIndex() % width;
  if (block >= groups.firstBlock[groups.size]) return;
  const Row group = countWhile(groups.size - 1, [&](Row g) { return groups.firstBlock[g] <= block; });
  const Row begin = Row(block - groups.firstBlock[group]) * kSumBlock;
  const Row end = smaller(begin + kSumBlock, groups.count[group]);
  double sum = 0;
  for (Row i = begin; i < end; ++i) {
    const Row member = groups.members[groups.offset[group] + i];
    sum += all.masses.at(all.points.order[member], 0) * term(all, group, member, column);
  }
  sums[threadIndex()] = sum;
}

static __global__ void sumGroups(GroupsView groups, std::size_t width, const double* blockSums,
                                 double* sums) {
  const std::size_t group = threadIndex() / width, column = threadIndex() % width;
  if (group >= groups.size) return;
  double sum = 0;
  for (Wide block = groups.firstBlock[group]; block < groups.firstBlock[group + 1]; ++block) {
    sum += blockSums[block * width + column];
  }
  sums[threadIndex()] = sum;
}

template <class Real>
__global__ void finishMoments(Members<Real> all, std::size_t averaged, const double* sums, double* mass,
                              double* centres, double* means) {
  const std::size_t group = threadIndex();
  if (group >= all.groups.size) return;
  const int dim = all.space.dim;
  sums += group * (1 + dim + averaged);
  mass[group] = sums[0];
  for (int a = 0; a < dim; ++a) {
    centres[group * dim + a] =
        centreOfMass(all.reference(Row(group), a), sums[1 + a], sums[0], all.space.period[a]);
  }
  for (std::size_t c = 0; c < averaged; ++c) means[group * averaged + c] = sums[1 + dim + c] / sums[0];
}

static __global__ void finishSpread(const double* mass, std::size_t size, double* spread) {
  const std::size_t group = threadIndex();
  if (group < size) spread[group] = std::sqrt(spread[group] / mass[group]);
}

static __global__ void toInputRows(const Row* order, Row size, Row* members) {
  const std::size_t i = threadIndex();
  if (i < size) members[i] = order[members[i]];
}

template <class Real, class Term>
DeviceArray<double> sumOverMembers(const Members<Real>& all, std::size_t blocks, Term term,
                                   std::size_t width) {
  DeviceArray<double> blockSums(blocks * width), sums(all.groups.size * width);
  launchThreads(sumBlocks<Real, Term>, blockSums.size(), all, term, width, blockSums.data());
  launchThreads(sumGroups, sums.size(), all.groups, width, blockSums.data(), sums.data());
  check(cudaDeviceSynchronize(), "summing over the groups");
  return sums;
}

template <class Real>
CatalogueResult summariseGroups(Groups groups, const PointsView<Real>& points, const Space<Real>& space,
                                const CatalogueRequest<Real>& request) {
  const DeviceColumns masses(request.masses), averaged(request.averaged);
  Members<Real> all{points, groups.view(), masses.view(), {space.dim, {}}};
  for (int a = 0; a < space.dim; ++a) all.space.period[a] = space.period[a];
  const std::size_t size = groups.size(), columns = request.averaged.width;

  DeviceArray<double> mass(size), centres(size * space.dim), means(size * columns);
  const auto sums =
      sumOverMembers(all, groups.blocks, Moments<Real>{averaged.view()}, 1 + space.dim + columns);
  launchThreads(finishMoments<Real>, size, all, columns, sums.data(), mass.data(), centres.data(),
                means.data());
  auto spread = sumOverMembers(all, groups.blocks, InertiaTerm<Real>{centres.data()}, 1);
  launchThreads(finishSpread, size, mass.data(), size, spread.data());
  launchThreads(toInputRows, points.size, points.order, points.size, groups.members.data());
  return {groups.members.download(), groups.count.download(), groups.offset.download(), mass.download(),
          centres.download(),        spread.download(),       means.download()};
}

}  // namespace halotree::cuda
