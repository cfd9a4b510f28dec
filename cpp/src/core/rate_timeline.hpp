#pragma once

#include <limits>
#include <memory>
#include <optional>

#include <merton76/curve.hpp>

#include "numerics/step_function.hpp"

namespace merton76::detail {

/// How the forward rate, or yield, changes after today. Without a curve it does not.
///
/// Today's value belongs to a row. If it is bumped, the whole curve moves with it.
class RateTimeline {
  public:
    RateTimeline() = default;
    explicit RateTimeline(const std::optional<Curve>& curve)
        : forwards_{curve ? curve->forward_rates() : nullptr} {}

    /// The first pillar after this time at which the forward rate changes, or infinity.
    [[nodiscard]] double next_change(double time) const {
        return forwards_ ? forwards_->next_start(time) : std::numeric_limits<double>::infinity();
    }

    /// Over (from, to].
    [[nodiscard]] double average(double today, double from, double to) const {
        return forwards_ ? forwards_->average(from, to) + shift(today) : today;
    }

    /// ∫r dt, less what today's rate would give.
    [[nodiscard]] double excess(double time) const {
        return forwards_ ? forwards_->integral(time) - forwards_->first() * time : 0;
    }

    /// Bounds on the values that ∫r dt takes up to this time.
    [[nodiscard]] Interval integral_range(double today, double time) const {
        const Interval own = forwards_ ? forwards_->integral_range(time) : Interval{0, 0};
        const double added = shift(today) * time;
        return {own.low + std::min(0.0, added), own.high + std::max(0.0, added)};
    }

  private:
    [[nodiscard]] double shift(double today) const {
        return forwards_ ? today - forwards_->first() : today;
    }

    std::shared_ptr<const StepFunction> forwards_;
};

}  // namespace merton76::detail
