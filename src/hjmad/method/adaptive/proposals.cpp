#include "hjmad/method/adaptive/proposals.h"

#include <algorithm>
#include <cassert>
#include <tuple>
#include <utility>

namespace hjmad::adaptive {

SharedProposals::SharedProposals(std::shared_ptr<const Setting> setting, std::uint64_t seed,
                                 Index batch)
    : setting_(std::move(setting)), seed_(seed), batch_(batch) {}

void SharedProposals::add(const Lane& lane, const Gaussian* gaussian, double share) {
  queues_[lane.id()] = {lane.points(), lane.tickets(),
                        gaussian != nullptr ? std::optional(*gaussian) : std::nullopt, share,
                        setting_->async ? 0 : lane.credit()};
}

Proposal SharedProposals::draw(std::uint64_t number) {
  const auto claim = [](const auto& entry) {
    const Queue& queue = entry.second;
    return std::tuple(queue.gaussian || queue.next<queue.tickets.size(), queue.share> 0,
                      queue.credit + queue.share);
  };
  auto& [source, queue] = *std::ranges::max_element(queues_, {}, claim);
  const double limit = real(setting_->width);
  queue.credit -= 1;
  for (auto& [id, other] : queues_)
    other.credit = std::clamp(other.credit + other.share, -limit, limit);

  const Box& box = setting_->box;
  if (queue.next < queue.tickets.size()) {
    queue.last_ticket = round_up(queue.tickets[queue.next]);
    return {box.to_point(queue.points.col(queue.next++)),
            {.source = source, .ticket = queue.last_ticket}};
  }
  assert(queue.gaussian);
  const Gaussian& gaussian = queue.gaussian.value();
  Vector z = std::exchange(queue.mirror, {});
  if (z.size() == 0) {
    Random random(seed_, Random::Stream::samples, number);
    z = normal_matrix(box.dimension(), 1, random);
    queue.mirror = -z;
  }
  const Vector y = gaussian.colour(z);
  return {
      box.to_point(y),
      {.log_density = gaussian.log_density(z), .source = source, .drawn = {y.begin(), y.end()}}};
}

void SharedProposals::follow(const Proposals& previous) {
  for (const auto& [source, before] : dynamic_cast<const SharedProposals&>(previous).queues_) {
    const auto found = queues_.find(source);
    if (found == queues_.end()) continue;
    Queue& queue = found->second;
    queue.credit = before.credit;
    queue.last_ticket = before.last_ticket;
    queue.next = (queue.tickets.array() <= real(before.last_ticket)).count();
  }
}

}  // namespace hjmad::adaptive
