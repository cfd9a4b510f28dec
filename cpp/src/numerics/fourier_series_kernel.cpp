#include <array>
#include <numbers>

#include "numerics/elementary.hpp"
#include "numerics/fourier_series.hpp"

namespace merton76::detail {
namespace {

using std::numbers::pi;

static_assert(spline_order == 8);
Vec to_spline_order(Vec x) {
    x *= x;
    x *= x;
    return x * x;
}

/// table[d][k] is the coefficient of f^d in the weight of knot k, for a point at fraction f of
/// the interval between knots 3 and 4. By the recurrence of Cox and de Boor.
consteval auto spline_weight_table() {
    using Table = std::array<std::array<double, spline_order>, spline_order>;
    Table table{};
    table[0][0] = 1;
    for (std::size_t degree = 1; degree < spline_order; ++degree) {
        Table next{};
        const auto divisor = static_cast<double>(degree);
        for (std::size_t d = 0; d < degree; ++d) {
            for (std::size_t k = 0; k < degree; ++k) {
                const double share = table[d][k] / divisor;
                next[d][k] += share * static_cast<double>(k + 1);
                next[d + 1][k] -= share;
                next[d][k + 1] += share * static_cast<double>(degree - k - 1);
                next[d + 1][k + 1] += share;
            }
        }
        table = next;
    }
    return table;
}

static_assert(spline_order % lanes == 0);
constexpr int spline_registers = spline_order / lanes;

/// One register of the weights of the knots around a point.
[[gnu::always_inline]] inline Vec spline_weights(double fraction, int which) {
    static constexpr auto table = spline_weight_table();
    // Estrin's scheme, whose chain of multiply-adds is half as long as Horner's.
    const Vec f = splat(fraction);
    const Vec square = f * f;
    const auto pair = [&](int d) {
        return load(&table[d][which * lanes]) + f * load(&table[d + 1][which * lanes]);
    };
    return (pair(0) + square * pair(2)) + (square * square) * (pair(4) + square * pair(6));
}

/// t less the nearest integer.
Vec wrapped(Vec t) { return t - ((t + rounding_shift) - rounding_shift); }

}  // namespace

template <>
void sum_directly(Target, SeriesTerms terms, const double* points, int count, double* values) {
    constexpr int registers =
        padding / lanes;  // side by side, to hide the latency of Horner's rule
    for (int first = 0; first < count; first += padding) {
        Complex turn[registers];
        Complex sum[registers]{};
        for (int r = 0; r < registers; ++r) {
            turn[r] = cis(2 * pi * wrapped(load(points + first + r * lanes)));
        }
        for (int j = terms.count - 1; j >= 0; --j) {
            for (int r = 0; r < registers; ++r) {
                sum[r] = {terms.real[j] + sum[r].re * turn[r].re - sum[r].im * turn[r].im,
                          terms.imaginary[j] + sum[r].re * turn[r].im + sum[r].im * turn[r].re};
            }
        }
        for (int r = 0; r < registers; ++r) store(values + first + r * lanes, sum[r].re);
    }
}

template <>
double spline_error(Target, SeriesTerms terms, int knots) {
    // Frequency j has images at j ± knots, …, of which the nearest weighs (j / (knots − j))^order.
    Vec total{};
    for (int first = 0; first < terms.count; first += lanes) {
        const Vec j = lane_numbers() + static_cast<double>(first);
        const Vec size = abs(load(terms.real + first)) + abs(load(terms.imaginary + first));
        total += size * to_spline_order(j / (static_cast<double>(knots) - j));
    }
    return 2 * sum_of_lanes(total);
}

template <>
void spline_gains(Target, int terms, int knots, double* gains) {
    constexpr int knots_behind = spline_order / 2 - 1;  // so a point's first knot is ⌊t·knots⌋
    for (int first = 0; first < terms; first += lanes) {
        const Vec angle = (lane_numbers() + static_cast<double>(first)) * (pi / knots);
        const Vec inverse_sinc = angle > 0 ? angle / cis(angle).im : splat(1);
        // The real transform adds each term's conjugate, hence the half.
        const Complex gain = cis(-2 * knots_behind * angle) * (to_spline_order(inverse_sinc) / 2);
        for (int lane = 0; lane < lanes; ++lane) {
            *gains++ = gain.re[lane];
            *gains++ = gain.im[lane];
        }
    }
}

template <>
void evaluate_splines(Target, Splines splines, const double* points, int count,
                      double* const* values) {
    for (int first = 0; first < count; first += lanes) {
        const Vec t = wrapped(load(points + first));
        const Vec position = (t < 0 ? t + 1 : t) * static_cast<double>(splines.knots);
        int knot[lanes];
        Vec weights[lanes][spline_registers];
        for (int lane = 0; lane < lanes; ++lane) {
            knot[lane] = static_cast<int>(position[lane]);
            const double fraction = position[lane] - knot[lane];
            for (int r = 0; r < spline_registers; ++r)
                weights[lane][r] = spline_weights(fraction, r);
        }
        const double* coefficients = splines.coefficients;
        for (int s = 0; s < splines.count; ++s, coefficients += splines.knots + spline_order) {
            Vec products[lanes]{};
            for (int lane = 0; lane < lanes; ++lane) {
                for (int r = 0; r < spline_registers; ++r)
                    products[lane] +=
                        weights[lane][r] * load(coefficients + knot[lane] + r * lanes);
            }
            store(values[s] + first, sums_of_lanes(products));
        }
    }
}

template <>
void spread_on_splines(Target, const double* positions, double* masses, int size, double* room) {
    // Stores that overlap would stall, so neighbouring cells add to different copies of the grid.
    constexpr int behind = spline_order / 2 - 1;
    const int length = size + spline_order;
    std::memset(room, 0, sizeof(double) * spreading_room(size));
    for (int j = 0; j < size; ++j) {
        const auto cell = static_cast<int>(positions[j]);
        const double fraction = positions[j] - cell;
        const double mass = masses[j];
        double* const knots = room + (cell & (spline_order - 1)) * length + cell;
#pragma GCC unroll 4
        for (int r = 0; r < spline_registers; ++r)
            store(knots + r * lanes, load(knots + r * lanes) + mass * spline_weights(fraction, r));
    }
    for (int j = 0; j < length; j += lanes) {
        Vec sum{};
#pragma GCC unroll 8
        for (int copy = 0; copy < spline_order; ++copy) sum += load(room + copy * length + j);
        store(room + j, sum);
    }
    std::memcpy(masses, room + behind, sizeof(double) * size);
    for (int j = 0; j < behind; ++j) masses[size - behind + j] += room[j];
    for (int j = behind; j < spline_order; ++j) masses[j - behind] += room[size + j];
}

}  // namespace merton76::detail
