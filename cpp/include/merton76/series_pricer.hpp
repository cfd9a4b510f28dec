#pragma once

#include <merton76/api.hpp>
#include <merton76/batch.hpp>
#include <merton76/greeks.hpp>
#include <merton76/settings.hpp>

namespace merton76 {

/// Plain Europeans by Merton's series: a Poisson mixture of Black-Scholes prices. It takes
/// curves, but no model other than Merton.
struct MERTON76_API SeriesPricer {
    void evaluate(const Batch& batch, const Outputs& outputs, const Settings& settings = {}) const;
};

}  // namespace merton76
