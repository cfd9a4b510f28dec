#pragma once

#include <array>
#include <cstddef>

namespace merton76::detail {

/// The value at t of the cubic through values[−1 … 2], for doubles or registers of them.
template <class Number>
[[gnu::always_inline]] inline Number cubic_at(const Number* values, Number t) {
    const Number inner = t * (t - 1) * (1.0 / 6);
    const Number outer = (t + 1) * (t - 2) / 2;
    return inner * ((2 - t) * values[-1] + (t + 1) * values[2]) +
           outer * ((t - 1) * values[0] - t * values[1]);
}

/// That cubic's weight on each of the four values.
inline std::array<double, 4> cubic_weights(double t) {
    constexpr std::array<double, 7> spike{0, 0, 0, 1, 0, 0, 0};
    return {cubic_at(&spike[4], t), cubic_at(&spike[3], t), cubic_at(&spike[2], t),
            cubic_at(&spike[1], t)};
}

/// Lagrange's weight on point k of `count`, whose places x_of(·) gives.
template <class Place>
double lagrange_weight(int k, int count, double at, const Place& x_of) {
    double above = 1;
    double below = 1;
    for (int other = 0; other < count; ++other) {
        if (other == k) continue;
        above *= at - x_of(other);
        below *= x_of(k) - x_of(other);
    }
    return above / below;
}

inline constexpr int quintic_nodes = 6;

/// The value and first Count − 1 derivatives at t of the quintic through values[0 … 5], which
/// stand `step` apart; t counts steps from the first.
template <std::size_t Count>
[[gnu::always_inline]] inline std::array<double, Count> quintic_derivatives(const double* values,
                                                                            double t, double step) {
    // Powers of the distance from node 2, by central differences and the one fifth difference.
    const auto second = [values](int i) { return values[i - 1] + values[i + 1] - 2 * values[i]; };
    const double third = (second(3) - second(1)) / 2;
    const double fourth = second(1) + second(3) - 2 * second(2);
    const double fifth = second(2) + second(4) - 2 * second(3) - fourth;
    double c[quintic_nodes]{values[2],
                            (values[3] - values[1]) / 2 - third * (1. / 6) + fifth * (1. / 30),
                            second(2) / 2 - fourth * (1. / 24),
                            third * (1. / 6) - fifth * (1. / 24),
                            fourth * (1. / 24),
                            fifth * (1. / 120)};

    // Each pass of Horner's rule leaves one more Taylor coefficient about t.
    std::array<double, Count> result{};
    const double per_step = 1 / step;
    double unit = 1;
#pragma GCC unroll 6
    for (std::size_t d = 0; d < Count; ++d) {
#pragma GCC unroll 6
        for (std::size_t k = quintic_nodes - 1; k > d; --k) c[k - 1] += (t - 2) * c[k];
        result[d] = unit * c[d];
        unit *= static_cast<double>(d + 1) * per_step;
    }
    return result;
}

}  // namespace merton76::detail
