namespace Crema.Scenes;

/// <summary>A format that <see cref="StoredResults.Export"/> writes.</summary>
public enum ExportFormat
{
    /// <summary><c>NAME.abc</c>, one Alembic archive of all frames.</summary>
    Alembic,

    /// <summary><c>NAME.usda</c>, a USD stage with a value clip for each frame in <c>usd/</c>.</summary>
    Usd,
}
