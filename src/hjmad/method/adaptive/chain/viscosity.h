#pragma once

#include "hjmad/method/adaptive/linear.h"

namespace hjmad::adaptive {

/// The Gibbs weights of a batch, at the viscosity that the batch itself suggests.
///
/// The envelope is taken of the merit's rank, which has the merit's minimisers but neither its
/// units nor its outliers. On that scale one δ gives every batch the same effective size.
struct Weights {
  Vector good;           ///< exp(−rank/δ), with sum 1. A failed sample has none.
  Vector bad;            ///< The same for the ranks in reverse, failed samples first.
  double effective = 1;  ///< The effective sample size 1/Σw².
  double delta = 0;      ///< The difference in merit over which the weight falls by e.
};

/// `importance` is each sample's density now over its density when it was drawn. At least one
/// merit must be a number.
Weights weigh(const Vector& merits, const Vector& importance);

/// The weights p/q of samples that were drawn from q and count in an expectation under p, from
/// their logarithms and with mean 1. If a few would outweigh the rest, they are all raised to the
/// largest power that leaves the share `least_effective` of the sample size.
Vector importance_weights(const Vector& log_ratios, double least_effective);

/// The share of the total importance that ranks ahead of each sample. Ties share their places.
Vector rank_shares(const Vector& merits, const Vector& importance);

/// Spearman's.
double rank_correlation(const Vector& a, const Vector& b);

}  // namespace hjmad::adaptive
