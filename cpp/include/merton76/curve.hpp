#pragma once

#include <memory>
#include <span>
#include <vector>

#include <merton76/api.hpp>

namespace merton76 {

namespace detail {
class StepFunction;
class RateTimeline;
}  // namespace detail

/// A term structure of a rate or a yield. It is immutable, and cheap to copy.
///
/// ln(discount factor) is linear between today and the pillars, so the forward rate is constant
/// between them. The last forward rate goes on beyond them.
class MERTON76_API Curve {
  public:
    /// `times` ascend from above 0, in years. Zero rates are continuously compounded.
    Curve(std::vector<double> times, std::vector<double> zero_rates);

    /// A first pillar of today, with a factor of 1, is left out.
    [[nodiscard]] static Curve from_discount_factors(std::vector<double> times,
                                                     std::vector<double> factors);

    [[nodiscard]] std::span<const double> times() const;
    [[nodiscard]] std::span<const double> zero_rates() const;

    [[nodiscard]] double discount(double time) const;
    [[nodiscard]] double zero_rate(double time) const;

    /// The instantaneous forward rate. At a pillar it is that of the period which ends there.
    [[nodiscard]] double forward_rate(double time) const;

  private:
    friend class detail::RateTimeline;
    [[nodiscard]] std::shared_ptr<const detail::StepFunction> forward_rates() const;

    struct Pillars;
    std::shared_ptr<const Pillars> pillars_;
};

}  // namespace merton76
