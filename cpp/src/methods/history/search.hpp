#pragma once

#include <merton76/estimation.hpp>

#include "methods/history/likelihood.hpp"

namespace merton76::detail::history {

struct Maximum {
    Expansion top;
    double without_jumps;  ///< the log-likelihood of the best model that has none
    ByParameter standard_errors;
    bool is_sigma_on_bound;
};

/// The likelihood has several maxima, and is unbounded as σ → 0, where the term with no jump can
/// sit on one return. So this climbs from many starts with a floor under σ, on the binned sample,
/// and finishes on the whole one.
Maximum find_maximum(const Likelihood& exact, const Scale& scale, double tick,
                     const FixedParameters& fixed);

}  // namespace merton76::detail::history
