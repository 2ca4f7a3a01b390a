namespace Crema.Stages;

/// <summary>
/// A stage that runs half a substep before each transport and half after, which is of second order (Strang 1968). Within a
/// frame the halves on either side of a substep's end are run as one, unless a field starts anew between them.
/// </summary>
internal abstract class SplitStage : IStage
{
    public abstract string Name { get; }

    public void BeginFrame(Film film, Substep first) => Advance(film, first.Start, first.Duration / 2, isExtended: false);

    public void Apply(Film film, Substep substep)
    {
        bool resets = false;
        foreach (var field in film.AllFields)
            resets |= Changes(field) && ResetStage.EndsIn(field, substep);
        Advance(film, substep.Middle, substep.IsLast || resets ? substep.Duration / 2 : substep.Duration, isExtended: true);
        if (!resets)
            return;
        foreach (var (field, component) in film.InitialOrder.Steps)
        {
            if (field is not null && Changes(field) && ResetStage.EndsIn(field, substep))
                InitialState.Fill(film, field, component, substep.End);
        }
        if (!substep.IsLast)
            Advance(film, substep.End, substep.Duration / 2, isExtended: false);
    }

    protected abstract bool Changes(FilmField field);

    /// <param name="film">What to advance.</param>
    /// <param name="start">From when.</param>
    /// <param name="duration">For how long.</param>
    /// <param name="isExtended">Whether a transport has just made the fields constant along the normals.</param>
    protected abstract void Advance(Film film, double start, double duration, bool isExtended);
}
