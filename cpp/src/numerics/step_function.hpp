#pragma once

#include <vector>

#include "numerics/interval.hpp"

namespace merton76::detail {

/// A piecewise constant function of t ≥ 0, with its integral from 0. It is 0 until it has a piece.
class StepFunction {
  public:
    /// The function is `value` after `start`, which is 0 for the first piece and then ascends.
    void append(double start, double value);

    /// The value just after 0.
    [[nodiscard]] double first() const { return pieces_.empty() ? 0 : pieces_.front().value; }

    /// The value just before t, or first() at 0.
    [[nodiscard]] double before(double t) const { return piece_before(t).value; }

    /// The next start of a piece after t, or infinity.
    [[nodiscard]] double next_start(double t) const;

    [[nodiscard]] double integral(double t) const;

    /// The values that the integral takes from 0 to t.
    [[nodiscard]] Interval integral_range(double t) const;

    /// Over (from, to]. It is exact within one piece, however short the interval.
    [[nodiscard]] double average(double from, double to) const;

  private:
    struct Piece {
        double start = 0;
        double value = 0;
        double integral = 0;                  // up to the start
        Interval range{.low = 0, .high = 0};  // of the integral, up to the start

        [[nodiscard]] double integral_to(double t) const { return integral + value * (t - start); }
    };

    [[nodiscard]] Piece piece_before(double t) const;

    std::vector<Piece> pieces_;
};

}  // namespace merton76::detail
