using Crema.Formats.UsdWriting;
using Crema.Scenes.Storage;

namespace Crema.Scenes.Outputs;

/// <summary>
/// What formats carry from a frame to the next. A run has one, which also serves the frames that it makes again. Those are
/// written in order, and one at a time.
/// </summary>
internal sealed class SequenceState
{
    /// <summary>Null if the run writes no Alembic, or if its archive is finished and stays.</summary>
    public GrowingArchive? Archive { get; set; }

    /// <summary>What the USD topology layer holds; null while there is none.</summary>
    public TopologyKey? SharedTopology { get; set; }
}
