#include "numerics/columns.hpp"

namespace merton76::detail {

void BandedMatrix::add_row(const Band& band) {
    const std::size_t start = weights_.size();
    weights_.insert(weights_.end(), band.weights.begin(), band.weights.end());
    while (weights_.size() % parts != 0) weights_.push_back(0);
    rows_.push_back({band.first, static_cast<int>(weights_.size() - start)});
}

BandedMatrix BandedMatrix::transposed(int columns) const {
    std::vector<Band> bands(columns);
    const double* weight = weights_.data();
    for (int row = 0; row < rows(); ++row) {
        for (int tap = 0; tap < rows_[row].taps; ++tap, ++weight) {
            if (*weight == 0) continue;
            Band& band = bands[rows_[row].first + tap];
            if (band.weights.empty()) {
                band.first = row;
                band.weights.reserve(4 * parts);
            }
            band.weights.resize(row - band.first);
            band.weights.push_back(*weight);
        }
    }
    BandedMatrix result;
    for (const Band& band : bands) result.add_row(band);
    return result;
}

void BandedMatrix::multiply(const Columns& input, Columns& output) const {
    output.reshape(rows(), input.count());
    with_isa([&](auto isa) {
        if (input.width() == 1)
            return multiply_bands_by_vector(isa, rows_.data(), rows(), weights_.data(), input[0],
                                            output[0]);
        multiply_bands(isa, rows_.data(), rows(), weights_.data(), input[0], output[0],
                       input.width());
    });
}

void TridiagonalFactors::solve(Columns& in_place) const {
    with_isa([&](auto isa) {
        substitute(isa, rows_.data(), in_place.rows(), in_place[0], in_place.width());
    });
}

}  // namespace merton76::detail
