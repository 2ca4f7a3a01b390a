namespace Crema.Stages;

/// <summary>One part of a substep. A simulation applies its stages in turn; the list can be changed between frames.</summary>
public interface IStage
{
    /// <summary>The name under which its time is reported.</summary>
    string Name { get; }

    /// <summary>Called for all stages before a frame's first substep is applied, with that substep.</summary>
    void BeginFrame(Film film, Substep first)
    {
    }

    /// <summary>Advances its part of the film's state over a substep.</summary>
    void Apply(Film film, Substep substep);
}

/// <summary>One of the equal parts of a frame.</summary>
/// <param name="Start">When it begins, in seconds since the first frame.</param>
/// <param name="End">When it ends.</param>
/// <param name="Index">Its place in the frame, from 0.</param>
/// <param name="Count">How many the frame has.</param>
public readonly record struct Substep(double Start, double End, int Index, int Count)
{
    /// <summary>Its length in seconds.</summary>
    public double Duration => End - Start;

    /// <summary>The time halfway through it.</summary>
    public double Middle => (Start + End) / 2;

    /// <summary>Whether the frame ends with it.</summary>
    public bool IsLast => Index == Count - 1;

    internal double MiddleOfPart(int part, int parts) => parts == 1 ? Middle : Start + (part + 0.5) * Duration / parts;
}
