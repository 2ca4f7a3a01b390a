namespace Crema.Formats;

/// <summary>A grid of an OpenVDB file.</summary>
/// <param name="Name">Its name, which other grids may have too.</param>
/// <param name="ActiveVoxels">Its active voxels, with all those of active tiles.</param>
public sealed record GridInfo(string Name, long ActiveVoxels);
