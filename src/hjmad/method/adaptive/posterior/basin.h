#pragma once

#include <functional>

#include "hjmad/method/adaptive/posterior/basin_model.h"
#include "hjmad/method/adaptive/posterior/evidence.h"

namespace hjmad::adaptive {

/// The part of the posterior about one minimum: a model, draws from it, and the evidence for it.
///
/// Each round checks the model against fresh simulations, fits it again, and moves two populations
/// on it. The cold one gives the draws. The hot one has twice the temperature, and shows the model
/// the tails.
class Basin {
 public:
  /// The draws of a settled posterior. Their own noise moves a marginal by about 0.03.
  static constexpr Index most_draws = 4000;

  /// What a basin needs of the whole.
  struct Context {
    const Simulations& simulations;
    /// Whether a point is this basin's. The basins share the box out among them.
    std::function<bool(const Vector&)> owns;
    Random& random;
  };

  explicit Basin(const Evaluated& seed)
      : site_(seed.x),
        best_(seed),
        cold_(seed.x.size(), 0),
        hot_(cold_),
        draws_(cold_),
        evidence_(seed.x.size()) {}

  /// The point that it began from.
  const Vector& site() const { return site_; }
  const Evaluated& best() const { return best_; }
  const BasinModel::Recipe& recipe() const { return recipe_; }
  /// None until it has a model.
  const Matrix& draws() const { return draws_; }
  /// The logarithm of its share of the posterior, up to a constant.
  double log_mass() const { return log_mass_; }
  /// Nine in ten of its draws have a lower deviance.
  double upper_deviance() const { return upper_deviance_; }
  const Evidence& evidence() const { return evidence_; }
  Evidence& evidence() { return evidence_; }

  /// Whether its walkers get about there.
  bool covers(const Vector& x) const;

  /// A round, in which these simulations of its own points are fresh. Returns `count` more points,
  /// or none if the evidence suffices.
  Matrix advance(const Context& context, const Samples& fresh, const Matrix& in_flight,
                 Index count);

  void serialize(const Serializer& io);

 private:
  void check(const Context& context, const Samples& fresh);
  /// The first points, from the linear posterior.
  Matrix open(const Context& context, Index count);
  void draw(const Context& context, const BasinModel& model);
  Matrix choose(const Context& context, const BasinModel& model, const Matrix& in_flight,
                Index count) const;

  Vector site_;
  Evaluated best_;
  BasinModel::Recipe recipe_;
  Matrix cold_, hot_, draws_;
  double log_mass_ = 0;
  double upper_deviance_ = -infinity;
  Evidence evidence_;
};

}  // namespace hjmad::adaptive
