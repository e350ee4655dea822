// Joins the pieces of groups that span ranks. A piece is named by the global z row of its first member, and
// its group by the least of those. No rank sees more than the links that concern its own pieces.
#pragma once

#include <unordered_map>

#include "mpi/row_exchange.hpp"

namespace halotree::mpi {

class PieceForest {
 public:
  // A piece, and the least piece known to be in its group.
  struct Link {
    GlobalRow piece;
    GlobalRow root;
  };

  void join(GlobalRow a, GlobalRow b) {
    a = find(a);
    b = find(b);
    if (a != b) parents_[std::max(a, b)] = std::min(a, b);
  }

  // The pieces on this rank that do not start their group, with the piece that does. Collective.
  std::vector<Link> resolve(World& world, const Layout& owned, Control& control) {
    // Each rank sends every piece's root to the piece's owner, until no root changes. After the first round
    // updates only travel to lower ranks, so even a chain that zigzags across a boundary takes few rounds.
    PieceForest known = std::move(*this);
    parents_.clear();
    for (const auto& [piece, root] : tellOwners(world, owned, known.links())) join(piece, root);
    for (std::unordered_map<GlobalRow, GlobalRow> told;;) {
      std::vector<Link> news;
      for (const Link& link : links()) {
        if (owned.ownerOf(link.piece) == world.rank) continue;
        const auto [entry, fresh] = told.try_emplace(link.piece, link.root);
        if (std::exchange(entry->second, link.root) != link.root || fresh) news.push_back(link);
      }
      if (world.allReduceMax(news.size()) == 0) break;
      for (const auto& [piece, root] : tellOwners(world, owned, news)) join(piece, root);
    }
    return jumpToRoots(world, owned, control);
  }

 private:
  GlobalRow find(GlobalRow piece) {
    GlobalRow root = piece;
    for (auto up = parents_.find(root); up != parents_.end(); up = parents_.find(root)) root = up->second;
    while (piece != root) piece = std::exchange(parents_[piece], root);
    return root;
  }

  std::vector<Link> links() {
    std::vector<Link> all;
    for (const auto& entry : parents_) all.push_back({entry.first, find(entry.first)});
    return all;
  }

  static Buffer<Link> tellOwners(World& world, const Layout& owned, const std::vector<Link>& news) {
    std::vector<std::vector<Link>> lists(world.size);
    for (const Link& link : news) lists[owned.ownerOf(link.piece)].push_back(link);
    Exchange exchange;
    return sendLists(world, lists, exchange);
  }

  // Each piece asks its root's owner for that root's own root, which halves every path.
  std::vector<Link> jumpToRoots(World& world, const Layout& owned, Control& control) {
    std::vector<Link> own = links();
    std::erase_if(own, [&](const Link& link) { return owned.ownerOf(link.piece) != world.rank; });
    std::vector<GlobalRow> roots;
    for (const Link& link : own) roots.push_back(link.root);
    for (bool moved = true; moved;) {
      const auto rootOf = [&](Row z, GlobalRow* to) {
        const auto up = parents_.find(*to = owned.begin(world.rank) + z);
        if (up != parents_.end()) *to = up->second;
      };
      const Buffer<GlobalRow> next = takeWith<GlobalRow>(world, owned, roots, 1, control, rootOf);
      moved = world.allReduceMax(!std::equal(roots.begin(), roots.end(), next.begin())) != 0;
      for (std::size_t i = 0; i < own.size(); ++i) parents_[own[i].piece] = own[i].root = roots[i] = next[i];
    }
    return own;
  }

  std::unordered_map<GlobalRow, GlobalRow> parents_;  // A root has no entry.
};

}  // namespace halotree::mpi
