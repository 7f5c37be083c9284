#include "hjmad/problem/sample_table.h"

#include <algorithm>
#include <array>
#include <cassert>
#include <map>
#include <string>

namespace hjmad {

struct SampleTable::Block {
  static constexpr std::size_t capacity = 1024;

  struct Row {
    bool present = false;
    Status status = Status::failed;
    Purpose purpose = Purpose::search;
    std::uint32_t parameters = 0;
    std::uint32_t constraints = 0;
    std::uint32_t objectives = 0;
    std::uint32_t offset = 0;  ///< Of the point, constraints and objectives in `numbers`.
    std::int32_t iteration = 0;
    std::int32_t worker = 0;
    double value = 0;
    double started = 0;
    double seconds = 0;
  };

  /// A column that most runs lack is empty, or has an entry for each row.
  template <typename T>
  static void write_rare(std::vector<T>& column, std::size_t slot, const T& value) {
    if (!value.empty()) column.resize(capacity);
    if (!column.empty()) column[slot] = value;
  }

  template <typename T>
  static T read_rare(const std::vector<T>& column, std::size_t slot) {
    return column.empty() ? T() : column[slot];
  }

  void write(std::size_t slot, const Sample& sample) {
    const Outcome& outcome = sample.outcome;
    if (numbers.empty()) numbers.reserve(capacity * (sample.x.size() + outcome.constraints.size()));
    rows[slot] = {.present = true,
                  .status = outcome.status,
                  .purpose = sample.purpose,
                  .parameters = static_cast<std::uint32_t>(sample.x.size()),
                  .constraints = static_cast<std::uint32_t>(outcome.constraints.size()),
                  .objectives = static_cast<std::uint32_t>(outcome.objectives.size()),
                  .offset = static_cast<std::uint32_t>(numbers.size()),
                  .iteration = sample.iteration,
                  .worker = sample.worker,
                  .value = outcome.value,
                  .started = sample.started,
                  .seconds = sample.seconds};
    numbers.insert(numbers.end(), sample.x.begin(), sample.x.end());
    numbers.insert(numbers.end(), outcome.constraints.begin(), outcome.constraints.end());
    numbers.insert(numbers.end(), outcome.objectives.begin(), outcome.objectives.end());
    write_rare(observations, slot, outcome.observations);
    write_rare(outputs, slot, outcome.outputs);
    write_rare(runs, slot, sample.runs);
    if (!outcome.ok()) messages[slot] = outcome.message;
  }

  void read(std::size_t slot, Sample& sample) const {
    const Row& row = rows[slot];
    const double* x = numbers.data() + row.offset;
    sample.x.assign(x, x + row.parameters);
    sample.outcome.status = row.status;
    sample.outcome.value = row.value;
    const double* objectives = x + row.parameters + row.constraints;
    sample.outcome.constraints.assign(x + row.parameters, objectives);
    sample.outcome.objectives.assign(objectives, objectives + row.objectives);
    sample.outcome.observations = read_rare(observations, slot);
    sample.outcome.outputs = read_rare(outputs, slot);
    sample.runs = read_rare(runs, slot);
    sample.purpose = row.purpose;
    sample.outcome.message.clear();
    if (row.status != Status::ok) sample.outcome.message = messages.at(slot);
    sample.iteration = row.iteration;
    sample.worker = row.worker;
    sample.started = row.started;
    sample.seconds = row.seconds;
  }

  std::array<Row, capacity> rows{};
  std::vector<double> numbers;
  std::vector<Observations> observations;
  std::vector<Observations> outputs;
  std::vector<std::vector<CaseRun>> runs;
  std::map<std::size_t, std::string> messages;
};

void SampleTable::put(const Sample& sample) {
  assert(sample.id >= 0);
  const auto index = static_cast<std::size_t>(sample.id);
  if (blocks_.size() <= index / Block::capacity) blocks_.resize(index / Block::capacity + 1);
  auto& block = blocks_[index / Block::capacity];
  if (!block) block = std::make_shared<Block>();
  if (block.use_count() > 1) block = std::make_shared<Block>(*block);

  const Block::Row& row = block->rows[index % Block::capacity];
  const auto tally = [&](std::int64_t sign) {
    size_ += sign;
    if (row.worker == Sample::imported) {
      imported_ += sign;
    } else if (row.status != Status::ok) {
      failures_ += sign;
    }
  };
  if (row.present) tally(-1);
  block->write(index % Block::capacity, sample);
  tally(1);
  end_id_ = std::max(end_id_, sample.id + 1);
}

bool SampleTable::contains(std::int64_t id) const {
  if (id < 0 || id >= end_id_) return false;
  const auto index = static_cast<std::size_t>(id);
  const auto& block = blocks_[index / Block::capacity];
  return block && block->rows[index % Block::capacity].present;
}

bool SampleTable::succeeded(std::int64_t id) const {
  const auto index = static_cast<std::size_t>(id);
  return contains(id) &&
         blocks_[index / Block::capacity]->rows[index % Block::capacity].status == Status::ok;
}

Sample SampleTable::at(std::int64_t id) const {
  assert(contains(id));
  const auto index = static_cast<std::size_t>(id);
  Sample sample{.id = id};
  blocks_[index / Block::capacity]->read(index % Block::capacity, sample);
  return sample;
}

void SampleTable::for_each(const std::function<void(const Sample&)>& visit) const {
  Sample sample;
  for (sample.id = 0; sample.id < end_id_; ++sample.id) {
    if (!contains(sample.id)) continue;
    const auto index = static_cast<std::size_t>(sample.id);
    blocks_[index / Block::capacity]->read(index % Block::capacity, sample);
    visit(sample);
  }
}

}  // namespace hjmad
