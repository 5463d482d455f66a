import { type Idioms, kindByPattern } from "../sql/idioms.ts";

export const mysqlIdioms: Idioms = {
  family: "mysql",
  types: {
    generatedKey: "BIGINT AUTO_INCREMENT PRIMARY KEY",
    integer: "BIGINT",
    float: "DOUBLE",
    decimal: "DECIMAL(30, 10)",
    boolean: "BOOLEAN",
    shortText: "VARCHAR(255)",
    text: "LONGTEXT",
    blob: "LONGBLOB",
    json: "JSON",
    timestamp: "DATETIME(6)",
  },
  kindOf: kindByPattern([
    [/^((tinyint|bit)\(1\)|boolean)/, "boolean"],
    [/^((tiny|small|medium|big)?int|year|bit)\b/, "integer"],
    [/^(float|double)\b/, "float"],
    [/^decimal\b/, "decimal"],
    [/^((var)?char|(tiny|medium|long)?text|enum|set)\b/, "text"],
    [/^((var)?binary|\w*blob|geom\w+|(multi)?(point|linestring|polygon)|vector)\b/, "blob"],
    [/^json$/, "json"],
    [/^(date|time|datetime|timestamp)\b/, "time"],
  ], "other"),
  explain: "EXPLAIN",
  rowLock: " FOR UPDATE",
  defaultRow: "() VALUES ()",
  blobLiteral: (hex) => `X'${hex}'`,
  likeInAnyCase: (value, pattern) =>
    `LOWER(CONVERT(${value} USING utf8mb4)) COLLATE utf8mb4_bin LIKE LOWER(${pattern}) ESCAPE '!'`,
};
