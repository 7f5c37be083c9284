#include "hjmad/transport/messages.h"

#include <boost/archive/binary_iarchive.hpp>
#include <boost/archive/binary_oarchive.hpp>
#include <boost/serialization/string.hpp>
#include <boost/serialization/vector.hpp>

#include <sstream>
#include <stdexcept>

#include "hjmad/problem/quantity_fields.h"

// No class versions and no tracking of addresses for what a chunk holds many of.
BOOST_CLASS_IMPLEMENTATION(hjmad::Task, boost::serialization::object_serializable)
BOOST_CLASS_IMPLEMENTATION(hjmad::Result, boost::serialization::object_serializable)
BOOST_CLASS_IMPLEMENTATION(hjmad::Observations, boost::serialization::object_serializable)
BOOST_CLASS_TRACKING(hjmad::Observations, boost::serialization::track_never)
BOOST_CLASS_TRACKING(hjmad::Task, boost::serialization::track_never)
BOOST_CLASS_TRACKING(hjmad::Result, boost::serialization::track_never)

namespace hjmad {
namespace {

// All ranks run the same program, so an archive needs no header.
constexpr unsigned archive_flags = boost::archive::no_header | boost::archive::no_codecvt;

template <typename Archive, typename... Fields>
void transfer(Archive& archive, Fields&... fields) {
  (archive & ... & fields);
}

template <std::size_t Index = 0>
Message empty_message(std::size_t index) {
  if constexpr (Index == std::variant_size_v<Message>) {
    throw std::runtime_error("a message of unknown kind; do all ranks run the same hjmad?");
  } else {
    return index == Index ? Message(std::in_place_index<Index>) : empty_message<Index + 1>(index);
  }
}

}  // namespace

template <typename Archive>
void serialize(Archive& archive, Quantity& quantity, unsigned /*version*/) {
  for_each_quantity_field([&](const char*, auto field) { transfer(archive, quantity.*field); });
}

template <typename Archive>
void serialize(Archive& archive, Setup& setup, unsigned /*version*/) {
  transfer(archive, setup.job_text, setup.job_file, setup.run_directory, setup.fit.quantities,
           setup.fit.loss);
}

template <typename Archive>
void serialize(Archive& archive, Task& task, unsigned /*version*/) {
  transfer(archive, task.id, task.x, task.case_index);
}

template <typename Archive>
void serialize(Archive& archive, Work& work, unsigned /*version*/) {
  transfer(archive, work.tasks, work.typical_seconds);
}

template <typename Archive>
void serialize(Archive& archive, Observations& observations, unsigned /*version*/) {
  std::vector<std::size_t> lengths = observations.lengths();
  transfer(archive, lengths);
  if (lengths.empty()) return;
  if constexpr (Archive::is_saving::value) {
    const Observations::Values values = observations.values();
    transfer(archive, *values);
  } else {
    std::vector<double> values;
    transfer(archive, values);
    observations = Observations::of(std::move(lengths), std::move(values));
  }
}

template <typename Archive>
void serialize(Archive& archive, Result& result, unsigned /*version*/) {
  Outcome& outcome = result.outcome;
  transfer(archive, result.id, outcome.status, outcome.value, outcome.constraints, outcome.message,
           outcome.objectives, outcome.observations, outcome.outputs, result.seconds);
}

template <typename Archive>
void serialize(Archive& archive, Reply& reply, unsigned /*version*/) {
  transfer(archive, reply.results, reply.fault, reply.message);
}

template <typename Archive>
void serialize(Archive& archive, Begun& begun, unsigned /*version*/) {
  transfer(archive, begun.id);
}

template <typename Archive>
void serialize(Archive& /*archive*/, Finish& /*finish*/, unsigned /*version*/) {}

std::string encode(const Message& message) {
  std::stringbuf buffer;
  boost::archive::binary_oarchive archive(buffer, archive_flags);
  const std::size_t index = message.index();
  archive << index;
  std::visit([&](const auto& content) { archive << content; }, message);
  return std::move(buffer).str();
}

Message decode(const std::string& bytes) {
  std::stringbuf buffer(bytes);
  boost::archive::binary_iarchive archive(buffer, archive_flags);
  std::size_t index = 0;
  archive >> index;
  Message message = empty_message(index);
  std::visit([&](auto& content) { archive >> content; }, message);
  return message;
}

}  // namespace hjmad
