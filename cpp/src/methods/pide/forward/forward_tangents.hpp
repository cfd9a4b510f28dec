#pragma once

#include <vector>

#include "methods/pide/forward/forward_stepper.hpp"
#include "numerics/matrix.hpp"

namespace merton76::detail::forward {

/// Directions in which to differentiate one period's local vols. Each has an entry for every knot.
using Directions = std::vector<std::vector<double>>;

/// The derivatives of w in the local vols of every period so far, in a few dozen columns.
///
/// Diffusion soon makes the derivatives of past periods alike. So as a period begins, only enough
/// columns are kept to give the others, and one is added for each of its own directions. The work
/// then grows with the number of periods, and not with its square.
struct Tangents {
    Columns values;
    Columns variances;  ///< the derivatives of σ² in this period: 0 in the columns that were kept

    /// For each period so far: the columns of the one before, as combinations of those it kept.
    std::vector<Matrix> carried;

    /// `w` is the solution so far, whose forward is at z = `forward`.
    void begin_period(const Stepper& stepper, const LocalVol& local_vol,
                      const Directions& directions, const Columns& w, double forward);
};

}  // namespace merton76::detail::forward
