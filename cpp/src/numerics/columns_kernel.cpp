#include "numerics/columns.hpp"
#include "numerics/simd.hpp"

namespace merton76::detail {

static_assert(Columns::group % lanes == 0);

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
        for (int column = 0; column < width; column += lanes) {
            const double* source = input + first * width + column;
            Vec sums[Columns::group]{};
            for (int tap = 0; tap < taps; tap += Columns::group, source += Columns::group * width) {
#pragma GCC unroll 4
                for (int k = 0; k < Columns::group; ++k)
                    sums[k] += weights[tap + k] * load(source + k * width);
            }
            store(output + row * width + column, (sums[0] + sums[1]) + (sums[2] + sums[3]));
        }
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
