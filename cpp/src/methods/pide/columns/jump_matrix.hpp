#pragma once

#include "methods/pide/columns/spot_grid.hpp"

namespace merton76::detail::columns {

/// E[V(S(1 + J))] at the nodes between the two ends, for a jump or for earnings. The other rows
/// get 0.
///
/// It integrates a parabola in each cell exactly, so it holds for any δ, zero included. Where δ
/// spans many nodes the jump is taken as two in a row, whose variances add up to δ². The first is
/// integrated at the points of a coarse lattice, and the second by the trapezoidal rule on those.
/// So the work a node does not grow with δ.
class JumpMatrix {
  public:
    /// From the nodes of `grid`, to values that stand on `landing`, which has as many. `error` is
    /// what the lattice may add, as a share of a step in the values.
    JumpMatrix(const SpotGrid& grid, const SpotGrid& landing, const JumpLaw& law, double error);

    void transpose();
    void apply(const Columns& values, Columns& result);

  private:
    BandedMatrix integrals_;
    BandedMatrix to_nodes_;
    Columns samples_;
};

/// Φ(scores[i] − shift), for a padded count.
template <class Isa>
void fill_normal_cdf(Isa, const double* scores, double shift, double* result, int count);

}  // namespace merton76::detail::columns
