#include "hjmad/method/adaptive/front/trade_off.h"

#include "hjmad/method/adaptive/front/filling.h"
#include "hjmad/method/adaptive/front/front_restarts.h"

namespace hjmad::adaptive {
namespace {

class TradeOff final : public Strategy {
 public:
  explicit TradeOff(const std::shared_ptr<const Setting>& setting)
      : setting_(setting),
        findings_(*setting),
        filling_(setting, findings_),
        restarts_(setting, findings_) {}

  std::vector<Share> shares() override {
    if (!restarts_.running()) return {{filling_id_, &filling_, 1}};
    const double share = restarts_.share();
    return {{filling_id_, &filling_, 1 - share}, {restart_id_, &restarts_, share}};
  }

  void observe(const Samples& samples, const Indices& sources) override {
    for (Index i = 0; i < samples.size(); ++i) {
      if (sources[i] == filling_id_) continue;  // It judges a step before the front changes.
      const bool chained = sources[i] == restart_id_ && restarts_.running();
      findings_.place(findings_.keep(samples.at(i)),
                      chained ? restarts_.gaussian()->sigma * normal_length(samples.x.rows()) : 0);
    }
    if (!restarts_.running()) due_ += restarts_.share() * real(samples.size());
  }

  void adopt(const Samples& samples, Random& /*random*/) override {
    const bool first = findings_.pool().size() == 0;
    findings_.adopt(samples);
    // As many samples as the opening has can take its place.
    if (first && findings_.pool().costs(0).size() > 2 * setting_->dimension())
      filling_id_ = next_id_++;
  }

  void discard(const std::function<bool(const Vector&)>& is_penalty) override {
    // A penalty is not known for one until an ordinary cost has come, so only the first can hide.
    if (!findings_.gaps().any_feasible() || findings_.pool().size() < 1000)
      findings_.discard(is_penalty);
  }

  void review(Random& random) override {
    if (restarts_.running() || due_ < 1 || findings_.pool().costs(0).size() == 0) return;
    restarts_.begin(random);
    restart_id_ = next_id_++;
    due_ = 0;
  }

  Position position() const override { return filling_.position(); }

  Vector estimate() const override {
    const Index sample = findings_.compromise();
    return sample < 0 ? filling_.position().x : findings_.pool().x(sample);
  }

  /// In shares of the hypervolume. A front of more criteria takes far more points to fill as well.
  Standing standing() const override {
    if (!findings_.gaps().any_feasible()) return {};
    return {.cost = -findings_.gained(),
            .remaining = findings_.gaps().remainder(),
            .tolerance = 0.01 * std::pow(2, setting_->criteria - 2),
            .effort = findings_.pool().size() + 5 * setting_->dimension(),
            .explored = restarts_.explored()};
  }

  void serialize(const Serializer& io) override {
    findings_.serialize(io.group("findings"));
    filling_.serialize(io.group("filling"));
    restarts_.serialize(io.group("restarts"));
    io("filling/id", filling_id_);
    io("restarts/id", restart_id_);
    io("restarts/due", due_);
    io("next_source", next_id_);
  }

 private:
  std::shared_ptr<const Setting> setting_;
  Findings findings_;
  Filling filling_;
  FrontRestarts restarts_;
  Index filling_id_ = 0;
  Index restart_id_ = -1;
  Index next_id_ = 1;
  double due_ = 0;  ///< The evaluations that the next restart has earned.
};

}  // namespace

std::unique_ptr<Strategy> make_trade_off(const std::shared_ptr<const Setting>& setting) {
  return std::make_unique<TradeOff>(setting);
}

}  // namespace hjmad::adaptive
