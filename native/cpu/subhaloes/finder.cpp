#include "cpu/subhaloes/finder.hpp"

#include <numeric>

#include "cpu/subhaloes/candidates.hpp"

namespace halotree::cpu::subhaloes {
namespace {

struct Found {
  BoundSet bound;
  Properties properties;

  double mass() const {
    return std::accumulate(properties.spheres[0].masses.begin(), properties.spheres[0].masses.end(), 0.0);
  }
};

struct SplitGroup {
  std::vector<Found> subhaloes;  // In the catalogue's order.
  double mass = 0;
};

struct LinkedMembers {
  const Particles& particles;
  const Members& members;
  const Buffer<float>& densities;
  const Buffer<Links>& links;
  const FinderSettings& settings;
  const GravityKernels kernels;
};

class GroupSplitter {
 public:
  GroupSplitter(const LinkedMembers& all, RowRange rows, const Workers& workers)
      : all_(all),
        first_(rows.begin),
        candidates_(findCandidates(rows, all.densities, all.links, all.settings.minSize, workers)),
        masses_(rows.end - rows.begin),
        isTaken_(masses_.size()),
        found_(candidates_.list.size()) {
    const Vector origin = all.members.positions.at(first_ + candidates_.densest);
    mass_ = workers.reduce<double>(masses_.size(), [&](double& sum, std::size_t i) {
      const Member& member = all.members.records[first_ + i];
      const Vector x = all.members.positions.offset(origin, first_ + i);
      masses_[i] = {{float(x[0]), float(x[1]), float(x[2])},
                    float(member.mass),
                    1 / (kSupportPerSoftening * member.softening)};
      isTaken_[i] = false;
      sum += member.mass;
    });
  }

  SplitGroup split(const Workers& workers) && {
    settle(Row(found_.size() - 1), workers);
    std::erase_if(found_, [](const Found& found) { return !found.bound.members; });
    std::stable_sort(found_.begin(), found_.end(),
                     [](const Found& a, const Found& b) { return a.mass() > b.mass(); });
    const auto central = std::max_element(found_.begin(), found_.end(), [](const Found& a, const Found& b) {
      return a.bound.members.size() < b.bound.members.size();
    });
    if (central != found_.end()) std::rotate(found_.begin(), central, central + 1);
    found_.shrink_to_fit();
    return {std::move(found_), mass_};
  }

 private:
  // Unbinds the candidates inside one, which share no member with each other, and then what they leave of it.
  void settle(Row id, const Workers& workers) {
    const std::vector<Candidate>& list = candidates_.list;
    const Candidate& candidate = list[id];
    std::vector<Row> inner;
    std::vector<std::size_t> sizes;
    for (Row end = id; end > candidate.firstInside; end = list[end - 1].firstInside) {
      inner.push_back(end - 1);
      sizes.push_back(list[end - 1].end - list[end - 1].begin);
    }
    workers.forTasks(sizes, [&](std::size_t i, const Workers& given) { settle(inner[i], given); });

    const KeyedRow* own = &candidates_.members[candidate.begin];
    Buffer<Row> available(candidate.end - candidate.begin);
    const std::size_t count = workers.select(
        available.size(), [&](std::size_t i) { return !isTaken_[own[i].row()]; },
        [&](std::size_t i, std::size_t place) { available[place] = own[i].row(); });
    const GroupView view{&all_.members.records[first_], masses_.data(), all_.settings.physics, all_.kernels};
    Found& found = found_[id];
    found.bound = unbind(view, std::move(available), count, all_.settings.minSize, workers);
    if (!found.bound.members) return;
    workers.forEach(found.bound.members.size(),
                    [&](std::size_t i) { isTaken_[found.bound.members[i]] = true; });
    found.properties =
        measure(found.bound, first_, all_.members, all_.particles, all_.settings.apertures, workers);
  }

  const LinkedMembers& all_;
  Row first_;
  Candidates candidates_;
  Buffer<PointMass> masses_;
  Buffer<bool> isTaken_;
  std::vector<Found> found_;
  double mass_;
};

ReportProgress partOf(const ReportProgress& report, double from, double to) {
  return [=, &report](double fraction) { report(from + (to - from) * fraction); };
}

std::vector<SplitGroup> splitGroups(const Particles& particles, const Members& members,
                                    const FinderSettings& settings, Control& control,
                                    const ReportProgress& report) {
  const std::vector<Row>& starts = members.groupStarts;
  std::vector<SplitGroup> groups(starts.size() - 1);
  if (members.records.size() == 0) return groups;
  const Buffer<float> densities =
      findDensities(particles, members, settings.countedTypes, settings.summedTypes, settings.search, control,
                    partOf(report, 0, 0.35));
  const Buffer<Links> links =
      findLinks(members, densities, settings.search, control, partOf(report, 0.35, 0.5));
  const PageReusePause pause;

  const LinkedMembers all{particles, members, densities, links, settings, GravityKernels(settings.simd)};
  std::vector<std::size_t> sizes(groups.size());
  for (std::size_t group = 0; group < sizes.size(); ++group) sizes[group] = starts[group + 1] - starts[group];
  std::atomic<std::size_t> done{0};  // Relaxed: it only moves the progress bar.
  Workers(control).forTasks(sizes, [&](std::size_t group, const Workers& workers) {
    if (sizes[group] >= settings.minSize)
      groups[group] = GroupSplitter(all, {starts[group], starts[group + 1]}, workers).split(workers);
    report(0.5 +
           0.5 * double(done.fetch_add(sizes[group], std::memory_order_relaxed)) / double(starts.back()));
  });
  return groups;
}

SubhaloCatalogue listSubhaloes(std::vector<SplitGroup>& groups, const Members& members, Control& control) {
  SubhaloCatalogue catalogue;
  std::vector<const BoundSet*> sets;
  std::vector<std::size_t> sizes;
  for (std::size_t group = 0; group < groups.size(); ++group) {
    for (Found& found : groups[group].subhaloes) {
      catalogue.subhaloes.push_back({Row(group), std::move(found.properties)});
      sets.push_back(&found.bound);
      sizes.push_back(found.bound.members.size());
    }
  }
  catalogue.starts = Buffer<Row>(sizes.size() + 1);
  catalogue.starts[0] = 0;
  for (std::size_t i = 0; i < sizes.size(); ++i)
    catalogue.starts[i + 1] = catalogue.starts[i] + Row(sizes[i]);
  catalogue.members = Buffer<Row>(catalogue.starts[sizes.size()]);
  Workers(control).forTasks(sizes, [&](std::size_t subhalo, const Workers& workers) {
    const Member* records = &members.records[members.groupStarts[catalogue.subhaloes[subhalo].group]];
    Row* particles = &catalogue.members[catalogue.starts[subhalo]];
    workers.forEach(sizes[subhalo],
                    [&](std::size_t i) { particles[i] = records[sets[subhalo]->members[i]].particle; });
  });
  return catalogue;
}

}  // namespace

SubhaloCatalogue findSubhaloes(Particles& particles, const FinderSettings& settings, Control& control,
                               const ReportProgress& report) {
  SubhaloCatalogue catalogue;
  std::vector<SphereSeed> seeds;
  {
    const Members members = particles.takeMembers(Workers(control));
    std::vector<SplitGroup> groups =
        splitGroups(particles, members, settings, control, partOf(report, 0.05, 0.9));
    for (const SplitGroup& group : groups) {
      if (group.subhaloes.empty()) continue;
      const Found& central = group.subhaloes[0];
      seeds.push_back({central.properties.structure.centre, group.mass, central.bound.members.size()});
    }
    catalogue = listSubhaloes(groups, members, control);
  }
  catalogue.overdensities = findOverdensities(particles, seeds, settings.thresholds, settings.simd, control);
  return catalogue;
}

MemberLabels labelMembers(const Buffer<Row>& members, const Buffer<Row>& starts, std::size_t count,
                          const Workers& workers) {
  MemberLabels labels{Buffer<std::int32_t>(count), Buffer<std::int32_t>(count)};
  workers.forEach(count, [&](std::size_t i) { labels.subhaloes[i] = labels.ranks[i] = -1; });
  workers.forRuns(members.size(), kRun, [&](std::size_t begin, std::size_t end) {
    std::size_t subhalo = std::upper_bound(starts.begin(), starts.end(), begin) - starts.begin() - 1;
    for (std::size_t i = begin; i < end; ++i) {
      while (i == starts[subhalo + 1]) ++subhalo;
      if (members[i] >= count)
        throw Failure(kBadInput, "The native core expected members among the particles.");
      labels.subhaloes[members[i]] = std::int32_t(subhalo);
      labels.ranks[members[i]] = std::int32_t(i - starts[subhalo]);
    }
  });
  return labels;
}

}  // namespace halotree::cpu::subhaloes
