#pragma once

#include "hjmad/method/adaptive/samples.h"

namespace hjmad::adaptive {

/// Tells when a descent on the cost should give way to samples at a larger t. It has then met one
/// of three things that samples cope with and a trust region does not.
///
/// - Ripples, a kink or noise. A model of a smooth cost misses by less than the landscape's
///   curvature would make of the step, and these miss by far more.
/// - A valley with a bumpy floor. The steps hold, but never grow long enough to arrive.
/// - A plateau. A step that should gain changes nothing.
class Roughness {
 public:
  /// What became of a prox.
  struct Step {
    double length;
    double miss;     ///< Its cost less the predicted one.
    bool held;       ///< Whether it gained much of what was predicted.
    bool held_back;  ///< Whether the radius had limited it.
    bool level;      ///< Whether it changed nothing.
  };

  /// Measures the landscape's curvature, unless that is done. The first sample is the centre.
  void calibrate(const Samples& samples);
  /// Takes note of the prox of a round that had so many results, and of the radius after it.
  void note_step(const Step& step, Index results, double radius);
  /// Takes note of any round. `effort` is its size over n + 1.
  void note_round(double gain, double effort);

  /// Whether the predictions have been missing by more than the curvature explains, or the radius
  /// is beginning to collapse.
  bool rough() const;
  bool ended() const;
  /// Whether all the samples near the descent have one result, so that no model has a slope.
  bool flat() const { return flat_; }

  void serialize(const Serializer& io);

 private:
  double curvature_ = 0;
  double log_ratio_ = 0;  ///< A moving average of log₁₀ (miss / (curvature · length²)).
  double radius_ = 0;
  double widest_ = 0;  ///< The greatest radius so far, less what shorter steps have excused.
  bool level_ = false;
  bool flat_ = false;
  double effort_ = 0;
  double patience_ = infinity;  ///< The effort after which it is crawling.
  double recent_gain_ = 0;
  double total_gain_ = 0;
};

}  // namespace hjmad::adaptive
