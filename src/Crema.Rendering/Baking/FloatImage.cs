namespace Crema.Rendering;

/// <summary>A picture of raw values.</summary>
/// <param name="Width">The texels in a row.</param>
/// <param name="Height">The number of rows.</param>
/// <param name="Channels">The values in each texel.</param>
/// <param name="Values">The channels of each texel, row after row from the top, where v is 1.</param>
public sealed record FloatImage(int Width, int Height, int Channels, float[] Values);
