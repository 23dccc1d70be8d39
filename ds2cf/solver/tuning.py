"""Every constant that was chosen by measurement, with its reason. A user's choices are in settings.py.

Scores are in units of the typical gap (prior.py), and n is the mean number of given labels in a class.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    # Both presets.
    temperature: float = 0.1  # Of soft labels. Much flatter, and the rows of V stop differing.
    row_floor: float = 0.3  # A row of P is penalised as if this share of the mean length, so none is lost for good.

    # The lift.
    components: int = 128  # More are mostly noise in a set of hundreds; fewer merge faces.
    least_floor: float = 0.9  # Directions weaker than this times the median one are noise, even among faces...
    most_floor: float = 8  # ...and past this the metric hardly changes.
    nuisance_share: float = 0.4  # Of neighbours' differences, in the top five directions, that gets the least floor.
    unwhitened: float = 0.02  # Plus 1/c², the share left plain: a few classes differ along a few strong directions.
    landmarks: int = 768  # A fit's time grows with their square.
    bandwidth: float = 0.6  # Nearly linear: a narrower kernel lets predictions confirm themselves.

    # The local metric.
    local_neighbours: int = 4  # Farther ones too often belong to another class.
    local_floor: float = 0.5  # Times the median spread between neighbours, added to all: weak directions are noise.
    local_damping: float = 0.1  # Bounds the gain of a direction along which one tight clump stands apart.
    local_power: float = 0.6  # Of total over local variance. At 0 the metric only whitens; higher favours clumps.

    # The head start. Weights are beside P's 1.
    few_labels: float = 20  # From this n, the head start and the second opinion add nothing and are skipped.
    fading_labels: float = 4  # They count half as much at this n + 1.
    uneven: float = 0.5  # They fall to 1/e where the variance of log class sizes, times √n, is this.
    local_weight: float = 1.0  # Helps photos most.
    local_ridge: float = 0.5  # Of its ridge, on unit rows. The metric already has the useful directions on top.
    flow_weight: float = 2.2  # Helps most where views of one thing form chains.
    flow_neighbours: int = 10  # Enough to keep a class connected...
    flow_sharpness: float = 10  # ...while the nearest two or three carry nearly all the weight.
    flow_leak: float = 0.01  # Heat travels about ten links.
    flow_steps: int = 40  # Of conjugate gradients: enough for that distance.
    flow_benefit: float = 1  # Of the doubt, in held-out labels. With more, links that cross classes are believed.
    start_kept: float = 0.14  # Beside the second opinion's weight. It keeps predictions from drifting off the labels.

    # The growing prior.
    first_trust: float = 0.2  # Layer m trusts this share of the predictions...
    trust_a_layer: float = 0.22  # ...and this much more for each of m − 1. Faster growth locks mistakes in.
    max_trust: float = 0.9  # The last tenth holds most of the mistakes.
    trust_pool: int = 5000  # Images that may be trusted, for each 100 classes. More take time and teach nothing new.
    trust_steps: int = 2  # In a layer, with few labels. Only the last refits P.
    plenty_of_labels: float = 50  # The n at which a prediction weighs half: by then its errors outweigh what it adds.

    # The second opinion.
    groups_a_class: float = 7  # About the size of a pose or an outfit, which is what goes wrong as a whole.
    opinion_ridge: float = 0.15  # On unit rows. Heavier, and faces are told apart less well.
    opinion_weight: float = 2.5  # Beside P's 1, since P repeats what it was taught.
    large_class: float = 120  # Images a class at which that weight halves: a linear ridge cannot keep up with P.
    opinion_examples: int = 24  # From each group. It bounds the cost, whatever N is.

    # Links between neighbours.
    candidates: int = 16  # Nearest images, among which...
    links: int = 5  # ...this many are linked. Sparse links cross between classes less often.
    disagreement: float = 0.4  # How far opposite scores push two images apart, in cosine distance, at n = 1.
    one_way_weight: float = 0.2  # A link that is not returned usually points at a hub, or across a gap.
    label_pull: float = 12.0  # How firmly a given label is pinned, beside a prediction's 1.
    label_height: float = 2.5  # Its score. Higher, and one odd example takes its neighbours with it.
    reach: float = 80  # At n = 1 and the preset's β/γ, neighbours outweigh an image's own scores by this much.
    carried_share: float = 0.75  # Of the final scores, at n = 1. The rest stay the image's own.
    carry_steps: int = 20  # Of Jacobi's method, at most. It also bounds how many links a score can cross.
    usual_reciprocity: float = 0.7  # Links count for less where fewer are mutual, as among photos, and more in chains.

    # Class sizes.
    count_ridge: float = 0.1  # Light, since shrinkage would pull the counts toward equal.
    count_local_share: float = 0.12  # Of the local metric in the count. The rest is plain, which respects big classes.
    surest_share: float = 0.15  # Of the predictions, that join a recount. More would only echo the last estimate...
    first_count_kept: float = 0.6  # ...so this much of every count is the one from the given labels alone.
    first_noise: float = 1.0  # The variance of log sizes that chance explains at n = 1, from the labels alone...
    later_noise: float = 0.17  # ...and in a recount.
    least_pull: float = 0.2  # Toward sizes that are only counted. A believed guess pulls with 1.
    shift_temperature: float = 0.2  # Soft enough for Sinkhorn's scaling to settle in a few steps.
    max_shift: float = 0.3  # An image that is clearly of one class stays there, whatever the sizes.


TUNING = Tuning()
