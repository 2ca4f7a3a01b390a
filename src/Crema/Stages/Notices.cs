namespace Crema.Stages;

/// <summary>What a user has to be told of a simulation's limits. Each thing is said once, also across a saved state.</summary>
internal sealed class Notices
{
    /// <summary>Every kind and subject that has been reported, in order.</summary>
    public List<(string Kind, string Subject)> Given { get; } = [];

    /// <summary>The messages of the frame under way.</summary>
    public List<string> Pending { get; } = [];

    /// <summary>Whether this is the first time. If so, the caller goes on to <see cref="Add"/> its message.</summary>
    public bool IsNew(string kind, string subject = "")
    {
        if (Given.Contains((kind, subject)))
            return false;
        Given.Add((kind, subject));
        return true;
    }

    public void Add(string message) => Pending.Add(message);

    public void Clear()
    {
        Given.Clear();
        Pending.Clear();
    }
}
