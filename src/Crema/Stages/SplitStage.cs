namespace Crema.Stages;

/// <summary>
/// A stage that runs half a substep before each transport and half after, which is of second order (Strang 1968). Within a
/// frame the halves on either side of a substep's end are run as one.
/// </summary>
internal abstract class SplitStage : IStage
{
    public abstract string Name { get; }

    public void BeginFrame(Film film, Substep first) => Advance(film, first.Start, first.Duration / 2);

    public void Apply(Film film, Substep substep) =>
        Advance(film, substep.Middle, substep.IsLast ? substep.Duration / 2 : substep.Duration);

    protected abstract void Advance(Film film, double start, double duration);
}
