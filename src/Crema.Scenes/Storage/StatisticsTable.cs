using System.Globalization;
using System.Text;
using Crema.Formats.Parsing;
using Crema.Results;

namespace Crema.Scenes.Storage;

/// <summary>The rows of <c>stats.csv</c>. A cell without a value holds NaN, and is written empty.</summary>
internal sealed class StatisticsTable
{
    private const int SecondsColumn = 5;

    private readonly List<string> columns = ["frame", "time", "area", "voxels", "substeps", "seconds"];
    private readonly List<double[]> rows = [];

    public IReadOnlyList<string> Columns => columns;

    public int Count => rows.Count;

    public double[] this[string column]
    {
        get
        {
            int index = columns.IndexOf(column);
            var values = new double[rows.Count];
            for (int row = 0; row < values.Length; row++)
                values[row] = Cell(row, index);
            return values;
        }
    }

    /// <summary>A scalar field's lowest and highest value at the first frame, if it has them.</summary>
    public double[]? FirstRange(string field)
    {
        double[] range = [Cell(0, columns.IndexOf(field + "_min")), Cell(0, columns.IndexOf(field + "_max"))];
        return double.IsFinite(range[1] - range[0]) ? range : null;
    }

    public void Add(int frame, FrameStatistics statistics, double seconds)
    {
        List<double> row = [frame, statistics.Time, statistics.Area, statistics.Voxels, statistics.Substeps,
            Math.Round(seconds, 4)];
        foreach (var field in statistics.Fields)
        {
            Set(row, field.Name + "_total", field.Total);
            Set(row, field.Name + "_min", field.Min);
            Set(row, field.Name + "_max", field.Max);
            if (field.Correction is { } correction)
                Set(row, field.Name + "_correction", correction);
            if (field.Dripped is { } dripped)
                Set(row, field.Name + "_dripped", dripped);
        }
        Set(row, "mean_speed", statistics.MeanSpeed);
        Set(row, "thin_share", statistics.ThinShare);
        Set(row, "divergence", statistics.Divergence);
        rows.Add(row.ToArray());
    }

    public string ToCsv()
    {
        var text = new StringBuilder().AppendJoin(',', columns.ConvertAll(Escape)).Append('\n');
        for (int row = 0; row < rows.Count; row++)
        {
            for (int column = 0; column < columns.Count; column++)
            {
                string cell = double.IsFinite(Cell(row, column))
                    ? Cell(row, column).ToString("G12", CultureInfo.InvariantCulture)
                    : "";
                text.Append(cell).Append(column + 1 < columns.Count ? ',' : '\n');
            }
        }
        return text.ToString();
    }

    /// <summary>Writes all but the seconds, so that a checkpoint's bytes are the same from run to run.</summary>
    public void Save(BinaryWriter writer)
    {
        writer.Write(columns.Count);
        columns.ForEach(writer.Write);
        writer.Write(rows.Count);
        for (int row = 0; row < rows.Count; row++)
            for (int column = 0; column < columns.Count; column++)
                writer.Write(column == SecondsColumn ? 0 : Cell(row, column));
    }

    public static StatisticsTable Load(BinaryReader reader)
    {
        var table = new StatisticsTable();
        table.columns.Clear();
        for (int count = reader.ReadInt32(); count > 0; count--)
            table.columns.Add(reader.ReadString());
        if (table.columns.Count <= SecondsColumn)
            throw new InvalidDataException();
        for (int count = reader.ReadInt32(); count > 0; count--)
            table.rows.Add([.. table.columns.Select(_ => reader.ReadDouble())]);
        return table;
    }

    /// <summary>Takes the seconds back from an earlier <c>stats.csv</c>, as far as it has them.</summary>
    public void RestoreSeconds(string path)
    {
        string[] lines = File.Exists(path) ? Retry.Reading(path, () => File.ReadAllLines(path)) : [];
        foreach (var (row, line) in rows.Zip(lines.Skip(1)))
        {
            if (line.Split(',') is [_, _, _, _, _, var cell, ..]
                && double.TryParse(cell, CultureInfo.InvariantCulture, out double seconds))
                row[SecondsColumn] = seconds;
        }
    }

    // A spreadsheet runs a cell that starts with = + - or @ as a formula, and one that splits at semicolons would find more
    // starts.
    private static string Escape(string name)
    {
        var text = new StringBuilder();
        bool isAtStart = true;
        foreach (char c in name)
        {
            text.Append(isAtStart && c is '=' or '+' or '-' or '@' ? "'" : "").Append(c == '"' ? "\"" : "").Append(c);
            isAtStart = c == ';' || (isAtStart && (c == '"' || char.IsWhiteSpace(c)));
        }
        return name.Contains(',') || name.Contains('"') || name.Contains(';') ? $"\"{text}\"" : text.ToString();
    }

    private double Cell(int row, int column) => column >= 0 && column < rows[row].Length ? rows[row][column] : double.NaN;

    private void Set(List<double> row, string column, double value)
    {
        if (!columns.Contains(column))
            columns.Add(column);
        while (row.Count < columns.Count)
            row.Add(double.NaN);
        row[columns.IndexOf(column)] = value;
    }
}
