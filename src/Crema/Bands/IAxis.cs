namespace Crema.Bands;

/// <summary>An axis as a type, so that code which is written once is compiled for each.</summary>
internal interface IAxis
{
    static abstract int Index { get; }
}

internal readonly struct AlongX : IAxis
{
    public static int Index => 0;
}

internal readonly struct AlongY : IAxis
{
    public static int Index => 1;
}

internal readonly struct AlongZ : IAxis
{
    public static int Index => 2;
}
