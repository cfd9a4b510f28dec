#include "methods/pide/black/black_march.hpp"
#include "methods/pide/equation/contact.hpp"
#include "numerics/interpolation.hpp"

namespace merton76::detail::black {
namespace {

template <class Lanes>
void solve_lanes(const Stage& given, int column) {
    using Value = Lanes::Value;
    constexpr double above_subnormal = 1e-200;  // else the averages decay into slow arithmetic
    const Stage stage = given;
    const auto [rows, width, growth, result] = stage.block;
    const int stride = stage.is_upward ? width : -width;
    const int start = column + (stage.is_upward ? 0 : (rows - 1) * width);
    const int end = start + (rows - 1) * stride;
    const double decay = stage.decay;
    const double gain = (1 - decay) * (1 - decay);
    const double first = gain * stage.terms[0].weight;
    const double second = gain * stage.terms[1].weight;
    const auto right_side = [&](int i) {
        return first * read<Value>(stage.terms[0].values + i) + above_subnormal +
               second * read<Value>(stage.terms[1].values + i);
    };
    const auto for_each_lane = [](int at, const auto& visit) __attribute__((always_inline)) {
#pragma GCC unroll 4
        for (int n = 0; n < Lanes::count; ++n) visit(n, at + n * lanes);
    };

    // Beyond each end the values go on as a constant.
    Value carried[Lanes::count];
    for_each_lane(start, [&](int n, int i) { carried[n] = right_side(i) / (1 - decay); });
    for (int at = start; at != end + stride; at += stride) {
        for_each_lane(at, [&](int n, int i) {
            store(result + i, carried[n] = decay * carried[n] + right_side(i));
        });
    }
    for (Value& each : carried) each /= 1 - decay;
    const auto average_back = [&](const auto& raised) __attribute__((always_inline)) {
        for (int at = end; at != start - stride; at -= stride) {
            for_each_lane(at, [&](int n, int i) {
                carried[n] = raised(decay * carried[n] + read<Value>(result + i), n, i);
                store(result + i, carried[n]);
            });
        }
    };
    if (stage.cash == nullptr) return average_back([](Value held, int, int) { return held; });
    average_back([&](Value held, int n, int i) __attribute__((always_inline)) {
        const auto cash = read<Value>(stage.cash + column + n * lanes);
        const Value shares =
            read<Value>(stage.shares + column + n * lanes) * read<Value>(growth + i);
        return exercised_or_held(held, cash - shares,
                                 stage.contact.rate * cash - stage.contact.dividend_yield * shares);
    });
}

}  // namespace

template <>
void solve_stage(Target, const Stage& stage) {
    for_each_block(stage.block.width,
                   [&]<class Lanes>(Lanes, int column) { solve_lanes<Lanes>(stage, column); });
}

template <>
void pass_fall(Target, const Fall& fall) {
    const auto [rows, width, growth, result] = fall.block;
    for (int at = 0; at < rows * width; at += lanes) {
        const int column = at % width;
        const Vec z = load(fall.z + column) * load(growth + at);
        const Vec before = fall.is_mirrored ? 1 / z : z;
        const Vec after =
            max(before - load(fall.cash + column), min(before, splat(least_moneyness)));
        const Vec landing =
            log(after) * load(fall.rows_a_log + column) + load(fall.first_row + column);
        double place[lanes];
        double nodes[4][lanes];
        store(place, min(max(landing, splat(1)), splat(fall.rows_after - 3)));
        for (int lane = 0; lane < lanes; ++lane) {
            const int row = static_cast<int>(place[lane]);
            place[lane] -= row;
            for (int k = 0; k < 4; ++k)
                nodes[k][lane] = fall.after[(row + k - 1) * width + column + lane];
        }
        const Vec around[]{load(nodes[0]), load(nodes[1]), load(nodes[2]), load(nodes[3])};
        const Vec value = cubic_at(around + 1, load(place));
        store(result + at, fall.is_mirrored ? value * after * z : value);  // a call's unit is S
    }
}

}  // namespace merton76::detail::black
