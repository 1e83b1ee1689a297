#define CASES 20000
#include "cases.h"
#include "x509-common.h"

static u8 text[4096];
static u32 used;

/* One value in DER, whose length may be a little off. */
static void put_value(u8 tag, int depth) {
  static const u8 tags[] = {0x30, 0x31, 0x06, 0x02, 0x05, 0x01, 0x03, 0x0c, 0x13, 0x16, 0x17, 0x18, 0x1a, 0x1f, 0x81, 0x87, 0xa0, 0xa4};
  static const u8 bytes[] = {0, 1, '0', '1', 'Z', 0x55, 0x04, 0x03, 0x81, 0x82, 0x90, 0xa5, 0xc3, 0xe1, 0xf1, 0xff};
  u32 start = used;
  text[used++] = tag ? tag : tags[below(sizeof tags)];
  used++;
  if (text[start] & 0x20 && depth < 3)
    for (unsigned parts = below(3); parts; parts--) put_value(0, depth + 1);
  else if (text[start] == 0x17 || text[start] == 0x18)
    used += sprintf((char *)text + used, "%s", &"20190101120000Z"[text[start] == 0x17 ? 2 : 0]);
  else
    for (unsigned count = below(5); count; count--) text[used++] = bytes[below(sizeof bytes)];
  text[start + 1] = below(12) ? used - start - 2 : below(2) ? 0x80 + below(5) : used - start - 3 + below(3);
}

static u32 length;

/* A block with such a value, or with the start of one. */
static const u8 *value(u8 tag) {
  used = 0;
  put_value(tag, 0);
  length = below(2) ? used : below(used + 1);
  return memcpy(block(length), text, length);
}

#define TRY(tag, function, ...) do { const u8 *bytes = value(tag); function(bytes, ##__VA_ARGS__); } while (0)

static void one_case(void) {
  u32 one, two;
  u16 year;
  u8 type, month, day, hour, minute, second;
  int flag;
  TRY(0x81 + below(4), get_length, length, &one, &two);
  TRY(0, parse_id_len, length, CLASS_UNIVERSAL, ASN1_TYPE_SEQUENCE, &one, &two);
  TRY(0xa0, parse_explicit_id_len, length, 0, CLASS_UNIVERSAL, ASN1_TYPE_INTEGER, &one, &two);
  TRY(0x05, parse_null, length, &one);
  TRY(0x06, parse_OID, length, &one);
  TRY(0x02, parse_non_negative_integer, length, CLASS_UNIVERSAL, ASN1_TYPE_INTEGER, &one, &two);
  TRY(0x01, parse_boolean, length, &one);
  TRY(0x17 + below(2), parse_Time, length, &type, &one, &year, &month, &day, &hour, &minute, &second);
  TRY(0x18, parse_generalizedTime, length, &one, &year, &month, &day, &hour, &minute, &second);
  TRY(0, parse_GeneralName, length, &one, &flag);
  TRY(0x30, parse_GeneralNames, length, CLASS_UNIVERSAL, ASN1_TYPE_SEQUENCE, &one);
  TRY(0x02, parse_SerialNumber, 0, length, CLASS_UNIVERSAL, ASN1_TYPE_INTEGER, &one);
  TRY(1 + below(7), parse_nine_bit_named_bit_list, length, &year);
  TRY(0x30, parse_DistributionPoint, length, &flag, &one);
  TRY(0x16, parse_ia5_string, length, 1, 100);
  TRY(0x30, parse_x509_Name, length, &one, &flag);
  TRY(below(2) ? 0x0c : 0x1a, parse_DisplayText, length, &one);
  TRY(0x05, parse_algoid_params_rsa, 0, length);
}
