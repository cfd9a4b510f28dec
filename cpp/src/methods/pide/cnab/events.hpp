#pragma once

#include <vector>

#include "methods/pide/cnab/level.hpp"

namespace merton76::detail {

/// A kink that an event has left in the values.
struct Kink {
    double position;    ///< in nodes
    double slope_jump;  ///< per node
};

/// Takes the level from just after an event to just before it. At expiry it sets the payoff.
std::vector<Kink> apply_event(const Problem& problem, const Plan& plan, const Event& event,
                              Level& level);

/// The steps that follow sum the values as the trapezoidal rule would, and so err by
/// −B₂(θ)/2 × the slope's jump at a kink θ of a step before a node (Euler-Maclaurin). Adding that
/// back leaves an error that is smooth in the step, wherever the kink falls.
void smooth_kinks(const std::vector<Kink>& kinks, Level& level);

struct DividendShift {
    bool is_put;
    double dividend;
    double first;  ///< the x of node 0
    double step;
    int size;
};

/// The values just before a dividend, by cubic interpolation; NaN where the spot drops off the
/// grid.
template <class Isa>
void shift_values(Isa, const DividendShift&, const double* z, const double* after, double* before);

}  // namespace merton76::detail
