#pragma once

#include "methods/pide/columns/spot_grid.hpp"

namespace merton76::detail::columns {

/// E[V(S(1 + J))] at the nodes between the two ends, for a jump or for earnings. The other rows
/// get 0.
///
/// It integrates a parabola in each cell exactly, so it holds for any δ, zero included. The result
/// is smooth on the scale of δ: where that spans many nodes it is taken on a coarser lattice, and
/// interpolated.
class JumpMatrix {
  public:
    JumpMatrix(const SpotGrid& grid, const JumpLaw& law, double samples_a_deviation);

    void apply(const Columns& values, Columns& result);

  private:
    BandedMatrix integrals_;
    BandedMatrix interpolation_;
    Columns samples_;
};

/// Φ(scores[i] − shift), for a padded count.
template <class Isa>
void fill_normal_cdf(Isa, const double* scores, double shift, double* result, int count);

}  // namespace merton76::detail::columns
