#pragma once

#include <cstdint>
#include <limits>
#include <optional>

#include <merton76/api.hpp>
#include <merton76/batch.hpp>
#include <merton76/greeks.hpp>
#include <merton76/settings.hpp>

namespace merton76 {

enum class IntegralForm : std::uint8_t {
    lewis2001,   ///< one integral, along Im u = −1/2
    heston1993,  ///< the two exercise probabilities
};

/// Plain Europeans by adaptive quadrature of a Fourier integral.
///
/// Left alone it meets Settings::tol. With a stopping rule or a range of the caller's own, the
/// error is measured against a converged price.
struct MERTON76_API IntegrationPricer {
    IntegralForm form = IntegralForm::lewis2001;

    /// Given either, refinement stops at an error of max(abs_tol, rel_tol × |integral|), with the
    /// integral in units of max(spot, strike).
    std::optional<double> abs_tol{};
    std::optional<double> rel_tol{};

    /// The range of the frequency u.
    double lower = 0;
    double upper = std::numeric_limits<double>::infinity();

    void evaluate(const Batch& batch, const Outputs& outputs, const Settings& settings = {}) const;
};

}  // namespace merton76
