#include "cpu/subhaloes/potential.hpp"

#include <cstring>

namespace halotree::cpu::subhaloes {
namespace {

// Up to this many masses are one cell, which makes the sum direct.
constexpr std::size_t kMostDirect = 512;

// A cell acts as a point where the sphere about its centre of mass that holds it looks smaller than this, in
// radians, from every target of a block.
constexpr float kOpeningAngle = 0.7f;

float squaredGap(const float* lowA, const float* highA, const float* lowB, const float* highB) {
  float sum = 0;
  for (int a = 0; a < 3; ++a) {
    const float gap = larger(lowA[a], lowB[a]) - smaller(highA[a], highB[a]);
    const float twice = gap + std::fabs(gap);  // Zero where they overlap, with no branch.
    sum += twice * twice;
  }
  return 0.25f * sum;
}

// A list of sources that grows without clearing its memory.
class SourceList {
 public:
  // Room for `more`, after the first `size`.
  PointMass* reserve(std::size_t more) {
    if (size + more > room_.size()) {
      Buffer<PointMass> wider(2 * (size + more) + 1024);
      std::copy_n(room_.data(), size, wider.data());
      room_ = std::move(wider);
    }
    return room_.data() + size;
  }

  void append(const PointMass* sources, std::size_t count) {
    std::memcpy(reserve(count), sources, count * sizeof(PointMass));
    size += count;
  }

  const PointMass* data() const { return room_.data(); }

  std::size_t size = 0;

 private:
  Buffer<PointMass> room_;
};

}  // namespace

struct GravityTree::Interactions {
  SourceList newtonian, softened;
};

GravityTree::Box GravityTree::boxAround(const PointMass* masses, std::size_t count) {
  Box box{{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};
  for (std::size_t i = 0; i < count; ++i) {
    for (int a = 0; a < 3; ++a) {
      box.low[a] = smaller(box.low[a], masses[i].position[a]);
      box.high[a] = larger(box.high[a], masses[i].position[a]);
    }
  }
  return box;
}

// The cell's children have been summarised.
void GravityTree::summarise(Row id) {
  Cell& cell = cells_[id];
  const bool isLeaf = cell.next == id + 1;
  PointMass children[2];
  const PointMass* parts = &masses_[cell.begin];
  std::size_t count = cell.end - cell.begin;
  cell.hasOneSoftening = true;
  if (isLeaf) {
    cell.box = boxAround(parts, count);
  } else {
    const Cell &first = cells_[id + 1], &second = cells_[first.next];
    for (int a = 0; a < 3; ++a) {
      cell.box.low[a] = smaller(first.box.low[a], second.box.low[a]);
      cell.box.high[a] = larger(first.box.high[a], second.box.high[a]);
    }
    cell.hasOneSoftening = first.hasOneSoftening && second.hasOneSoftening;
    children[0] = first.monopole;
    children[1] = second.monopole;
    parts = children;
    count = 2;
  }
  double mass = 0, moment[3] = {};
  float inverseSupport = parts[0].inverseSupport;
  for (std::size_t i = 0; i < count; ++i) {
    mass += parts[i].mass;
    for (int a = 0; a < 3; ++a) moment[a] += double(parts[i].mass) * parts[i].position[a];
    cell.hasOneSoftening &= parts[i].inverseSupport == inverseSupport;
    inverseSupport = smaller(inverseSupport, parts[i].inverseSupport);
  }
  cell.monopole.mass = float(mass);
  cell.monopole.inverseSupport = inverseSupport;
  float squaredRadius = 0;
  for (int a = 0; a < 3; ++a) {
    const float low = cell.box.low[a], high = cell.box.high[a];
    const float centre = mass > 0 ? std::clamp(float(moment[a] / mass), low, high) : low;
    const float side = larger(centre - low, high - centre);
    cell.monopole.position[a] = centre;
    squaredRadius += side * side;
  }
  cell.squaredReach = cells_.size() == 1 && masses_.size() <= kMostDirect
                          ? INFINITY
                          : squaredRadius / (kOpeningAngle * kOpeningAngle);
}

GravityTree::GravityTree(const PointMass* all, std::span<Row> rows, const GravityKernels& kernels,
                         const Workers& workers)
    : pairs_(kernels.pairs), masses_(rows.size()) {
  const std::size_t count = rows.size();
  if (count <= kMostDirect) {
    for (std::size_t i = 0; i < count; ++i) masses_[i] = all[rows[i]];
    cells_ = Buffer<Cell>(1);
    cells_[0].begin = 0;
    cells_[0].end = Row(count);
    cells_[0].next = 1;
    summarise(0);
    return;
  }

  Buffer<float> points(3 * count);
  workers.forEach(count, [&](std::size_t i) {
    for (int a = 0; a < 3; ++a) points[3 * i + a] = all[rows[i]].position[a] + 0.f;  // The tree takes no -0.
  });
  Space<float> open{3, {}};
  std::fill_n(open.period, kMaxDim, INFINITY);
  Control alone;
  Tree<float> tree =
      buildTree(std::move(points), open, kernels.keys, workers.threads() > 1 ? workers.control() : alone);
  workers.forEach(count, [&](std::size_t i) { tree.order[i] = rows[tree.order[i]]; });
  workers.forEach(count, [&](std::size_t i) { masses_[i] = all[rows[i] = tree.order[i]]; });

  cells_ = Buffer<Cell>(tree.nodes.size());
  const auto settle = [&](Row id) {
    cells_[id].begin = tree.nodes[id].begin;
    cells_[id].end = tree.nodes[id].end;
    cells_[id].next = tree.nodes[id].next;
    summarise(id);
  };
  workers.forRuns(tree.subtrees.size(), 1, [&](std::size_t subtree, std::size_t) {
    const Row root = tree.subtrees[subtree];
    for (Row id = tree.nodes[root].next; id-- > root;) settle(id);
  });
  // The cells above the subtrees lie in the gaps between them.
  for (std::size_t subtree = tree.subtrees.size(); subtree-- > 0;) {
    const Row gap = subtree == 0 ? 0 : tree.nodes[tree.subtrees[subtree - 1]].next;
    for (Row id = tree.subtrees[subtree]; id-- > gap;) settle(id);
  }
}

// Lists what acts on a block of targets. If they are this tree's own, they are left out.
void GravityTree::gather(RowRange targets, const Box& box, float inverseSupport, bool areOwn,
                         Interactions& lists) const {
  const auto addEach = [&](Row begin, Row end) {
    PointMass* to[2] = {lists.newtonian.reserve(end - begin), lists.softened.reserve(end - begin)};
    std::size_t near = 0, far = 0;
    for (Row i = begin; i < end; ++i) {
      const PointMass& source = masses_[i];
      const float inverse = smaller(inverseSupport, source.inverseSupport);
      const bool isNear =
          squaredGap(box.low, box.high, source.position, source.position) * inverse * inverse < 1;
      to[0][far] = to[1][near] = source;
      near += isNear;
      far += !isNear;
    }
    lists.newtonian.size += far;
    lists.softened.size += near;
  };

  for (Row id = 0; id < cells_.size();) {
    const Cell& cell = cells_[id];
    const float* centre = cell.monopole.position;
    const float squared = squaredGap(box.low, box.high, centre, centre);
    const float inverse = smaller(inverseSupport, cell.monopole.inverseSupport);
    const bool isLeaf = cell.next == id + 1;
    const bool holdsTargets = areOwn && cell.begin <= targets.begin && targets.end <= cell.end;
    if (squared > cell.squaredReach && !holdsTargets) {
      const bool isSoftened = squared * inverse * inverse < 1;
      if (!isSoftened || cell.hasOneSoftening) {
        (isSoftened ? lists.softened : lists.newtonian).append(&cell.monopole, 1);
        id = cell.next;
        continue;
      }
    }
    ++id;
    if (!isLeaf) continue;
    if (cell.end - cell.begin > kMostDirect) {
      // So large a leaf is copies of one position.
      PointMass rest = cell.monopole;
      for (Row i = targets.begin; holdsTargets && i < targets.end; ++i) rest.mass -= masses_[i].mass;
      lists.softened.append(&rest, 1);
    } else if (holdsTargets) {
      addEach(cell.begin, targets.begin);
      addEach(targets.end, cell.end);
    } else if (squaredGap(box.low, box.high, cell.box.low, cell.box.high) * inverse * inverse < 1) {
      addEach(cell.begin, cell.end);
    } else {
      lists.newtonian.append(&masses_[cell.begin], cell.end - cell.begin);
    }
  }
}

// use(i, depth) for each of this tree's masses.
template <class Use>
void GravityTree::sumFrom(const GravityTree& sources, const Workers& workers, Use use) const {
  constexpr std::size_t kCellsATask = 128;
  const bool areOwn = &sources == this;
  workers.forRuns(cells_.size(), kCellsATask, [&](std::size_t firstCell, std::size_t endCell) {
    Interactions lists;
    for (std::size_t id = firstCell; id < endCell; ++id) {
      const Cell& leaf = cells_[id];
      for (Row first = leaf.begin; leaf.next == id + 1 && first < leaf.end; first += kBlockTargets) {
        const PointMass* targets = &masses_[first];
        TargetBlock block{};
        block.count = int(smaller<Row>(leaf.end - first, kBlockTargets));
        float inverseSupport = INFINITY;
        for (int i = 0; i < block.count; ++i) {
          for (int a = 0; a < 3; ++a) block.position[a][i] = targets[i].position[a];
          block.inverseSupport[i] = targets[i].inverseSupport;
          inverseSupport = smaller(inverseSupport, targets[i].inverseSupport);
        }
        lists.newtonian.size = lists.softened.size = 0;
        if (areOwn) lists.softened.append(targets, block.count);
        sources.gather({first, first + block.count}, boxAround(targets, block.count), inverseSupport, areOwn,
                       lists);
        pairs_.addNewtonian(block, lists.newtonian.data(), lists.newtonian.size);
        pairs_.addSoftened(block, lists.softened.data(), lists.softened.size, areOwn ? block.count : 0);
        for (int i = 0; i < block.count; ++i) use(first + i, block.depth[i]);
      }
    }
  });
}

void GravityTree::findDepths(float* depths, const Workers& workers) const {
  sumFrom(*this, workers, [depths](Row i, float depth) { depths[i] = depth; });
}

void GravityTree::subtractDepths(const GravityTree& sources, float* depths, const Workers& workers) const {
  sumFrom(sources, workers, [depths](Row i, float depth) { depths[i] -= depth; });
}

}  // namespace halotree::cpu::subhaloes
