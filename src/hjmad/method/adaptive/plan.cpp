#include "hjmad/method/adaptive/plan.h"

#include <algorithm>
#include <utility>

namespace hjmad::adaptive {

void Candidates::replace(const Matrix& points) {
  points_ = points;
  tickets_.resize(size());
  first_ticket_ = next_ticket_;
  for (double& ticket : tickets_) ticket = real(next_ticket_++);
}

void Candidates::add(const Vector& point) {
  points_ = side_by_side(points_, point);
  tickets_ = joined(tickets_, Vector{{real(next_ticket_++)}});
}

std::optional<Vector> Candidates::find(Index ticket) const {
  for (Index i = 0; i < size(); ++i) {
    if (this->ticket(i) == ticket) return point(i);
  }
  return std::nullopt;
}

bool Candidates::remove(Index ticket) {
  Indices others;
  for (Index i = 0; i < size(); ++i) {
    if (this->ticket(i) != ticket) others.push_back(i);
  }
  if (std::ssize(others) == size()) return false;
  points_ = columns_of(points_, others);
  tickets_ = entries_of(tickets_, others);
  return true;
}

void Candidates::serialize(const Serializer& io) {
  if (io.restores()) tickets_.resize(0);
  io("x", points_);
  io("tickets", tickets_);
  io("first_ticket", first_ticket_);
  io("next_ticket", next_ticket_);
  io.require(tickets_.size() == size(), "tickets");
}

Plan::Plan(std::shared_ptr<const Setting> setting, std::uint64_t seed, Index batch)
    : setting_(std::move(setting)), seed_(seed), batch_(batch) {}

Index Plan::choose(Index source, const Candidates& candidates, Index most) {
  const Index count = std::clamp<Index>(most, 0, candidates.size());
  for (Index i = 0; i < count; ++i)
    chosen_.push_back({source, candidates.ticket(i), candidates.point(i)});
  handed_.try_emplace(source);
  return count;
}

void Plan::sample(Index source, const Gaussian& gaussian, Index share) {
  sampled_.push_back({source, gaussian, std::max(real(share), 0.5)});
  handed_.try_emplace(source);
}

Proposal Plan::draw(std::uint64_t number) {
  const Box& box = setting_->box;
  while (next_chosen_ < chosen_.size()) {
    const auto& [source, ticket, x] = chosen_[next_chosen_++];
    if (ticket <= handed_[source].last_ticket) continue;
    handed_[source].last_ticket = ticket;
    return {box.to_point(x), {.source = source, .ticket = ticket}};
  }

  const auto& [source, gaussian, share] = *std::ranges::min_element(
      sampled_, {}, [&](const Sampled& one) { return handed_[one.source].turn + 0.5 / one.share; });
  handed_[source].turn += 1 / share;
  Vector z;
  if (auto mirror = mirrors_.extract(source)) {
    z = std::move(mirror.mapped());
  } else {
    Random random(seed_, Random::Stream::samples, number);
    z = normal_matrix(box.dimension(), 1, random);
    mirrors_[source] = -z;
  }
  const Vector y = gaussian.colour(z);
  return {
      box.to_point(y),
      {.log_density = gaussian.log_density(z), .source = source, .drawn = {y.begin(), y.end()}}};
}

void Plan::follow(const Proposals& previous) {
  const auto& before = dynamic_cast<const Plan&>(previous);
  double present = infinity;
  for (const Sampled& one : before.sampled_) {
    present = std::min(present, before.handed_.at(one.source).turn);
  }
  for (auto& [source, handed] : handed_) {
    const auto found = before.handed_.find(source);
    if (found != before.handed_.end()) {
      handed = {found->second.last_ticket, found->second.turn - present};
    }
  }
}

}  // namespace hjmad::adaptive
