using Crema.Scenes.Storage;

namespace Crema.Scenes.Farm;

/// <summary>Work that is split into tasks, which may run in any order, at the same time and on different machines.</summary>
/// <param name="Scene">The scene as it was when the work was planned.</param>
/// <param name="Folder">Where the results go.</param>
internal abstract record FarmJob(Scene Scene, string Folder)
{
    /// <summary>Slurm takes job arrays of up to this size unless it is told otherwise.</summary>
    public const int MostTasks = 1000;

    public abstract int TaskCount { get; }

    /// <summary>Whether <see cref="Finish"/> has anything to do.</summary>
    public virtual bool NeedsFinish => true;

    /// <summary>The scenes whose inputs must stay.</summary>
    protected virtual IEnumerable<Scene> Scenes => [Scene];

    public ResultFolder Open(bool isShared, CancellationToken cancellation) => new(Folder, new(Scenes), isShared, cancellation);

    /// <summary>Does a task, or the rest of one that was cut short.</summary>
    public abstract void RunTask(int index, int? threads, IRunObserver? observer, CancellationToken cancellation);

    /// <summary>Does what follows once all tasks have ended, well or not.</summary>
    /// <exception cref="InputException">A task left its work undone.</exception>
    public abstract void Finish(IRunObserver? observer, CancellationToken cancellation);
}
