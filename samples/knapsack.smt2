; A knapsack: the most valuable choice among eight things that weighs at most 120.
(set-logic QF_LIA)
(declare-const tent Bool) (declare-const stove Bool) (declare-const rope Bool)
(declare-const lamp Bool) (declare-const axe Bool) (declare-const map Bool)
(declare-const boots Bool) (declare-const radio Bool)
(define-fun weight () Int
  (+ (ite tent 23 0) (ite stove 31 0) (ite rope 29 0) (ite lamp 14 0)
     (ite axe 53 0) (ite map 8 0) (ite boots 63 0) (ite radio 45 0)))
(define-fun value () Int
  (+ (ite tent 92 0) (ite stove 57 0) (ite rope 49 0) (ite lamp 68 0)
     (ite axe 60 0) (ite map 43 0) (ite boots 67 0) (ite radio 84 0)))
(assert (<= weight 120))
(maximize value)
(check-sat)
(get-objectives)
