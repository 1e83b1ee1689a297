// expect: not-stuck
int year_of(int days) {
  int year = 1980;
  if (days < 400) return year;
  while (days > 365) {
    if (year % 4 != 0) { days -= 365; year++; }
    else if (days > 366) { days -= 366; year++; }
    else break;
  }
  return year;
}
