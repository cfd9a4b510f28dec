#include "numerics/columns.hpp"
#include "numerics/simd.hpp"

namespace merton76::detail {

static_assert(Columns::group % lanes == 0);

namespace {

constexpr int parts = BandedMatrix::parts;

template <class Value>
Value sum_of_parts(const Value (&sums)[parts]) {
    return ((sums[0] + sums[4]) + (sums[2] + sums[6])) +
           ((sums[1] + sums[5]) + (sums[3] + sums[7]));
}

/// One row's band times `Count` registers of columns, so that a weight is loaded once for all. It
/// adds in the order of sum_of_parts().
template <int Count>
[[gnu::always_inline]] inline void multiply_band(const double* weights, int taps,
                                                 const double* input, double* output, int width) {
    struct Sums {
        Vec of[Count]{};
        Sums operator+(const Sums& other) const {
            Sums sum;
            for (int n = 0; n < Count; ++n) sum.of[n] = of[n] + other.of[n];
            return sum;
        }
    };
    const auto two_parts = [&](int first) __attribute__((always_inline)) {
        Sums near, far;
        for (int tap = first; tap < taps; tap += parts) {
#pragma GCC unroll 4
            for (int n = 0; n < Count; ++n) {
                near.of[n] += weights[tap] * load(input + tap * width + n * lanes);
                far.of[n] +=
                    weights[tap + parts / 2] * load(input + (tap + parts / 2) * width + n * lanes);
            }
        }
        return near + far;
    };
    const Sums total = (two_parts(0) + two_parts(2)) + (two_parts(1) + two_parts(3));
    for (int n = 0; n < Count; ++n) store(output + n * lanes, total.of[n]);
}

}  // namespace

template <>
void combine(Target, const double* base, const Term (&terms)[4], double* result, int size) {
    constexpr double above_subnormal = 1e-200;  // else the sweeps decay into slow arithmetic
    const auto [a, b, c, d] = terms;
    for (int i = 0; i < size; i += lanes) {
        const Vec change = above_subnormal + a.weight * load(a.values + i) +
                           b.weight * load(b.values + i) + c.weight * load(c.values + i) +
                           d.weight * load(d.values + i);
        store(result + i, load(base + i) + change);
    }
}

template <>
void multiply_bands(Target, const BandedMatrix::Row* rows, int count, const double* weights,
                    const double* input, double* output, int width) {
    for (int row = 0; row < count; ++row) {
        const auto [first, taps] = rows[row];
        int column = 0;
        for (; column + 4 * lanes <= width; column += 4 * lanes)
            multiply_band<4>(weights, taps, input + first * width + column,
                             output + row * width + column, width);
        for (; column < width; column += lanes) {
            const double* source = input + first * width + column;
            Vec sums[parts]{};
            for (int tap = 0; tap < taps; tap += parts, source += parts * width) {
#pragma GCC unroll 8
                for (int k = 0; k < parts; ++k)
                    sums[k] += weights[tap + k] * load(source + k * width);
            }
            store(output + row * width + column, sum_of_parts(sums));
        }
        weights += taps;
    }
}

template <>
void multiply_bands_by_vector(Target, const BandedMatrix::Row* rows, int count,
                              const double* weights, const double* input, double* output,
                              int width) {
    for (int row = 0; row < count; ++row) {
        const auto [first, taps] = rows[row];
        Vec sums[parts / lanes]{};
        for (int tap = 0; tap < taps; tap += parts) {
#pragma GCC unroll 4
            for (int k = 0; k < parts; k += lanes)
                sums[k / lanes] += load(weights + tap + k) * load(input + first + tap + k);
        }
        double scalars[parts];
        for (int k = 0; k < parts; k += lanes) store(scalars + k, sums[k / lanes]);
        output[row * width] = sum_of_parts(scalars);
        weights += taps;
    }
}

template <>
void substitute(Target, const TridiagonalFactors::Row* rows, int count, double* values, int width) {
    for (double* column = values; column < values + width; column += lanes) {
        Vec carried{};
        for (int i = 0; i < count; ++i) {
            carried = rows[i].from_below * carried + rows[i].scale * load(column + i * width);
            store(column + i * width, carried);
        }
        for (int i = count - 2; i >= 0; --i) {
            carried = rows[i].from_above * carried + load(column + i * width);
            store(column + i * width, carried);
        }
    }
}

}  // namespace merton76::detail
