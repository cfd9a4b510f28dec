#pragma once

#include <vector>

#include "methods/pide/cnab/level.hpp"
#include "numerics/correlation.hpp"

namespace merton76::detail {

/// Weights for the value at node offsets `first`, `first` + 1, …
struct JumpWeights {
    int first;
    std::vector<double> weights;
};

/// A rule for E[f(Y)], Y ~ Normal(mean, deviation²), from f at the integers. It holds for any
/// deviation, zero included. Tails of probability `negligible` are left out. For a deviation of at
/// least 1 the rule's fourth cumulant can be raised by `fourth_cumulant`.
JumpWeights jump_weights(double mean, double deviation, double negligible,
                         double fourth_cumulant = 0);

/// E[v(x + jump)] at every node.
///
/// The result is smooth on the scale of δ. So where δ spans many nodes the convolution runs on a
/// coarser grid, with weights narrowed to undo the smoothing that restriction and prolongation add.
class JumpOperator {
  public:
    /// Tails of probability `negligible` are left out.
    JumpOperator(const JumpLaw& law, const Plan& plan, double negligible, bool may_coarsen = true);

    /// The result, padded, until the next call.
    const double* apply(const Level& level);

  private:
    struct Rule;
    JumpOperator(Rule rule, const Plan& plan);

    int nodes_;
    int ratio_;
    int first_input_;    // the coarse node of the convolution's first input
    double z_blur_ = 1;  // the factor by which coarsening scales z
    Correlation correlation_;
    RealArray input_z_;  // at τ = 0
    Field result_;
};

}  // namespace merton76::detail
